# SPDX-License-Identifier: GPL-3.0-or-later
"""PDUs in Python blocks."""

from __future__ import annotations

from typing import Any

import pmt


def is_pdu(message: Any, is_content: Any = pmt.is_u8vector) -> bool:
    """Whether `message` is a pair of metadata and content. By default the content is bytes."""
    if not (pmt.is_pair(message) and is_content(pmt.cdr(message))):
        return False
    return pmt.is_null(pmt.car(message)) or pmt.is_dict(pmt.car(message))


def pdu_bytes(message: Any) -> bytes:
    return bytes(pmt.u8vector_elements(pmt.cdr(message)))


def make_pdu(payload: bytes, metadata: Any = pmt.PMT_NIL) -> Any:
    return pmt.cons(metadata, pmt.init_u8vector(len(payload), list(payload)))
