import pytest
from soapy_radio import Radio
from virtual_radios import Air


@pytest.fixture
def open_radio():
    air, opened = Air(snr=200), []

    def make(**arguments):
        opened.append(Radio(air.soapy(**arguments)))
        return opened[-1]

    yield make
    for radio in opened:
        radio.call("unmake")
