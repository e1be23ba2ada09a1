# SPDX-License-Identifier: GPL-3.0-or-later
"""Tables of SNRs, as people save them, read to the right values or refused with the cause."""

import io

import numpy as np
import pytest
from gnuradio.aofdm.formats.snr_table import MAX_ROWS, read_snr_table
from hypothesis import given, settings
from hypothesis import strategies as st

DB = np.array([12.5, -3.25, 20])
CLEAN = "subcarrier,snr_db\n0,12.5\n1,-3.25\n2,20\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "snr.csv"

    def write_and_read(content, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_snr_table(path, **options)

    return write_and_read


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", ",,\n,,,\n")),
        *(CLEAN.replace(",", separator) for separator in (";", "\t", "|", " ", "   ", " , ")),
        *(CLEAN.replace(",", separator).replace(".", ",") for separator in ";\t "),
        CLEAN.upper(),
        CLEAN.replace("-", "\N{MINUS SIGN}"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Sweep of 3 May, lab 2\nRun,3\n\n" + CLEAN,
        "SNR\n" + CLEAN,
        "# " + CLEAN + "# end\n",
        "Träger;SNR (dB)\n0;12,5\n1;-3,25\n2;20\n".encode("cp1252"),
        "SNR (dB)\n12,5\n-3,25\n20\n",
        "SNR in dB\n12.5\n-3.25\n20\n",
        '"SNR [dB]"\n"12,5"\n"-3,25"\n"20"\n',
        "# snr_db\n1.25e+01\n-3.25e+00\n2.0e+01\n",
        "12.5 dB\n-3.25 dB\n20 dB\n",
        "tone,SNR\n-,dB\n0,12.5\n1,-3.25\n2,20\n",
        "SNR\ndB\n12.5\n-3.25\n20\n",
        "freq,snrdB,phase,note\n2.4,12.5,1,edge\n2.5,-3.25,2\n2.6,20,3,ok\n",
        ",snr_db\n0,12.5\n1,-3.25\n2,20\n",
        ",,\n,snr_db,\n,12.5,\n,-3.25,\n,20,\n",
        "subcarrier,0,1,2\nsnr_db,12.5,-3.25,20\n",
        "snr_db;12,5;-3,25;20\n",
    ],
)
def test_tables_that_state_db(read, content):
    np.testing.assert_allclose(read(content).snr, 10 ** (DB / 10))


@pytest.mark.parametrize(
    "content",
    [
        "1200.5\n0\n7\n",
        "1200,5\n0\n7\n",
        "1200.5,0,7",
        "1200.5 0 7",
        "0,1200.5\n1,0\n2,7\n",
        ",0\n0,1200.5\n1,0\n2,7\n",
        "SNR table\n0,1200.5\n1,0\n2,7\n",
        'snr\n"1,200.5"\n0\n7\n',
        "n;snr\n0;1.200,5\n1;0\n2;7\n",
        "n;snr\n0;1\N{NARROW NO-BREAK SPACE}200,5\n1;0\n2;7\n",
        "subcarrier gain\n1200.5\n0\n7\n",
        "gain_db,snr\n3,1200.5\n4,0\n5,7\n",
        npy(np.array([1200.5, 0, 7], dtype=np.float32)),
        npy([[1200.5], [0], [7]]),
    ],
)
def test_linear_tables(read, content):
    assert read(content).snr.tolist() == [1200.5, 0, 7]


def test_options_settle_what_is_ambiguous(read):
    assert read("12,5\n13,25\n", decimal=",").snr.tolist() == [12.5, 13.25]
    assert read("12,5\n13,25\n", decimal=".").snr.tolist() == [5, 25]
    assert read("a,B\n1,2\n3,4\n", column="b").snr.tolist() == [2, 4]
    assert read(npy([[1, 2], [3, 4]]), column="1").snr.tolist() == [1, 3]
    assert read("tone\n1\n2\n3\n", column="tone").snr.tolist() == [1, 2, 3]
    assert read("10\n-inf\n", db=True).snr.tolist() == [10, 0]
    assert read("snr_db\n10\n", db=False).snr.tolist() == [10]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no numbers"),
        ("subcarrier,snr\n", "no numbers"),
        ("3\n-2\n", "line 2: .* negative; .* --db"),
        ("snr\n3\nnan\n", "line 3: the SNR is nan"),
        ("snr\nbad\n3\n4\n", "line 2: the SNR 'bad'"),
        ("#N/A\n3\n4\n", "line 1: the SNR '#N/A'"),
        ("1O.5\n3\n4\n", "line 1: the SNR '1O.5'"),
        ('snr\n3\n""\n4\n', "line 3 has no SNR"),
        ("n,snr\n0,\n1,4\n2,5\n", "line 2 has no SNR"),
        ("0;\n1;\n2;\n", "column beside them is empty"),
        ("subcarrier\n1\n2\n3\n", "count the subcarriers"),
        ("tone,note\n1,a\n2,b\n4,c\n", "count the subcarriers"),
        ("n,snr\n0,3\n1,4,5\n2,5\n", "line 3 has 3 cells"),
        ("n,snr\n0,3\n1,4\n2,5\nMean,4\n", "line 5 looks like a total"),
        ("snr_a,snr_b\n1,2\n3,4\n", "snr_a.*snr_b.*--column"),
        ("12,5\n13,25\n", "one number or two"),
        ("n;snr\n0;1,234\n1;5\n", "decimals or thousands"),
        ("n;snr\n0;1,5\n1;2.5\n", "line 3: .* another decimal mark"),
        ("Levels in dB\nn,snr\n0,3\n1,4\n", "--db or --linear"),
        ("snr_db\n1200\n", "--linear"),
        (b"PK\x03\x04", "workbook"),
        (bytes(range(256)), "not text"),
        (npy(np.array([{}], dtype=object)), "plain numbers"),
        (npy([1.0, 2])[:-3], "damaged"),
        (npy([1j]), "complex"),
        (npy(np.ones((3, 4))), "shape"),
        (npy(np.ones(MAX_ROWS + 1, dtype=np.uint8)), "the limit"),
        ("1\n" * 3 * MAX_ROWS, "the limit"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_table_that_cannot_be_trusted_is_refused(read, content, cause):
    with pytest.raises(ValueError, match=f"cannot read .*snr.csv: .*{cause}"):
        read(content)


@settings(max_examples=300)
@given(st.lists(st.sampled_from([*'012.,;\t "#-\n\n\n', "snr", "dB", "inf", "x"]), max_size=14))
def test_any_text_gives_snrs_or_a_refusal(read, pieces):
    try:
        table = read("".join(pieces))
    except ValueError:
        return
    assert len(table.labels) == len(table.snr) > 0
    assert np.all((table.snr >= 0) & np.isfinite(table.snr))
