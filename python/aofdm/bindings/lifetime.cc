// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/basic_block.h>

#include <array>

namespace {

/// A reference from a Python block to itself. The garbage collector is shown it only while no
/// flowgraph holds the block's C++ half. Until then it counts as a reference from outside.
struct self_reference {
    PyObject head;
    PyObject* block;
    std::weak_ptr<gr::basic_block> native;
};

int traverse(PyObject* self, visitproc visit, void* arg)
{
    const auto* reference = reinterpret_cast<self_reference*>(self);
    Py_VISIT(Py_TYPE(self));
    // The Python block itself is one owner.
    if (reference->native.use_count() <= 1) {
        Py_VISIT(reference->block);
    }
    return 0;
}

void deallocate(PyObject* self)
{
    auto* reference = reinterpret_cast<self_reference*>(self);
    PyTypeObject* type = Py_TYPE(self);
    PyObject_GC_UnTrack(self);
    Py_XDECREF(reference->block);
    std::destroy_at(&reference->native);
    PyObject_GC_Del(self);
    Py_DECREF(type);
}

py::object checked(void* object)
{
    if (!object) {
        throw py::error_already_set();
    }
    return py::reinterpret_steal<py::object>(static_cast<PyObject*>(object));
}

} // namespace

void bind_lifetime(py::module_& module)
{
    static std::array<PyType_Slot, 3> slots{{{Py_tp_traverse, reinterpret_cast<void*>(traverse)},
                                             {Py_tp_dealloc, reinterpret_cast<void*>(deallocate)},
                                             {0, nullptr}}};
    static PyType_Spec spec{"gnuradio.aofdm._native.SelfReference", sizeof(self_reference), 0,
                            Py_TPFLAGS_DEFAULT | Py_TPFLAGS_HAVE_GC, slots.data()};

    module.def("self_reference",
               [type = checked(PyType_FromSpec(&spec))](py::object block, gr::basic_block& native) {
                   auto* reference =
                       PyObject_GC_New(self_reference, reinterpret_cast<PyTypeObject*>(type.ptr()));
                   py::object made = checked(reference);
                   reference->block = block.release().ptr();
                   new (&reference->native) std::weak_ptr<gr::basic_block>(native.weak_from_this());
                   PyObject_GC_Track(reference);
                   return made;
               });
}
