# SPDX-License-Identifier: GPL-3.0-or-later
"""Tables of SNRs, as people save them, read to the right values or refused with the cause."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from gnuradio.aofdm.formats.snr_table import MAX_ROWS, read_snr_table
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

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


def mat(**variables):
    file = io.BytesIO()
    savemat(file, variables, do_compression=True)
    # The header states the time, which would give each test process other test names.
    return re.sub(rb"(?<=Created on: ).{24}", b" " * 24, file.getvalue(), count=1)


def octave(name, kind, rows):
    return (
        f"# Created by Octave 7.3.0\n# name: {name}\n# type: {kind}\n# rows: 3\n# columns: {rows}"
    )


RUNS = pd.DataFrame({"run": [0, 0, 1, 1], "subcarrier": [1, 2, 1, 2], "snr_db": [11, 12, 16, 17]})


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.replace("snr_db", name) for name in ("SNRindB", "avgSnrDb", "SNRdBAvg", "snrindb")),
        mat(snrDb=DB),
        "carrier_hz,name,snr_db\n2.4e9,data,12.5\n2.4e9,data,-3.25\n2.4e9,pilot,20\n",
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
        mat(snr=[[1200.5], [0], [7]]),
        octave("snr", "matrix", "1\n 1200.5\n 0\n 7\n\n\n"),
        octave("snr", "matrix", "2\n 1 1200.5\n 2 0\n 3 7\n"),
        "2024-05-03\nfreq,gain\n2.4,1200.5\n2.5,0\n2.6,7\n",
        "feedback_snr\n1200.5\n0\n7\n",
    ],
)
def test_linear_tables(read, content):
    assert read(content).snr.tolist() == [1200.5, 0, 7]


@pytest.mark.parametrize("values", [[20.5, 23.25, 24.0], [20, 23, 24], [0.0, 2.5]])
def test_a_first_line_of_0_may_be_the_heading_of_pandas(read, values):
    text = pd.Series(values).to_csv(index=False)
    with pytest.raises(ValueError, match="line 1 may be a heading; pass --header or --no-header"):
        read(text)
    assert read(text, header=True).snr.tolist() == values
    assert read(text, header=False).snr.tolist() == [0, *values]
    assert read(pd.Series(values).to_csv()).snr.tolist() == values


def test_a_zero_that_pandas_cannot_have_written_is_an_snr(read):
    assert read("0.0\n2.5\n").snr.tolist() == [0, 2.5]
    assert read("0\n0\n2.5\n").snr.tolist() == [0, 0, 2.5]
    assert read("0,1\n1,5\n2,7\n").snr.tolist() == [1, 5, 7]


def test_the_user_chooses_among_matlabs_variables(read, tmp_path):
    content = mat(f=[1, 2], snr=[[3, 4], [5, 6]])
    assert read(content, variable="snr", column="2").snr.tolist() == [4, 6]
    savemat(tmp_path / "old.mat", {"snr": [3.0, 4]}, format="4")
    assert read_snr_table(tmp_path / "old.mat").snr.tolist() == [3, 4]


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (mat(snr=[1]), {"variable": "h"}, "variables \\['snr'\\]"),
        (mat(snr=[1]), {"header": True}, "text files only"),
        (CLEAN, {"variable": "snr"}, "MATLAB's binary files only"),
        (CLEAN, {"header": False}, "do not fit --no-header"),
        ("0,1\n2.5,3.5\n1.5,4.5\n", {"column": "2"}, "may be a heading"),
        ("Run,3\n0,5\n1,7\n2,6\n", {"column": "2"}, "line 1 looks like a total or a title"),
        (RUNS.to_csv(), {"column": "snr_db"}, "indices repeat"),
    ],
    ids=lambda value: repr(value)[:18],
)
def test_options_that_do_not_fit_are_refused(read, content, options, cause):
    with pytest.raises(ValueError, match=cause):
        read(content, **options)


def test_a_mat_file_that_crashes_scipy_is_refused(read):
    file = io.BytesIO()
    savemat(file, {"snr": np.arange(5.0)})
    damaged = bytearray(file.getvalue())
    damaged[176] = 0  # the type of the values
    with pytest.raises(ValueError, match="damaged"):
        read(bytes(damaged))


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
        ("0;\n1;\n2;\n", "count the subcarriers"),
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
        (pd.DataFrame({"H": [0.4 - 0.1j, 0.3 - 0.4j, -0.5j]}).to_csv(), "values are complex"),
        ("1,0.4-0.1i\n2,0.3+0.4i\n", "values are complex"),
        ("0,low\n1,high\n2,low\n", "count the subcarriers"),
        (RUNS.to_csv(index=False), "indices repeat"),
        ("freq,snr\n2.4,3\n2.5,4\n2.4,5\n2.5,6\n", "indices repeat"),
        ("SNR table\n0 5\n1 7\n2 6\n", "--column"),
        ("Subcarrier index snr phase\n0 5 0.1\n1 7 0.2\n", "--column"),
        ("SNR\n-2,5\n-1,7\n1,3\n2,4\n", "one number or two"),
        ("snr_dbm\n3\n4\n", "--db or --linear"),
        ("10log10(snr)\n3\n4\n", "--db or --linear"),
        (2 * octave("snr", "matrix", "1\n 1\n 2\n 3\n"), "not one real matrix"),
        ("# name: snr\n# type: range\n# base, limit, increment\n1 9 2\n", "not one real matrix"),
        (mat(f=[1, 2], snr=[3, 4]), "variables .*'f', 'snr'.* --variable"),
        (mat(h=[1j, 2]), "complex"),
        (mat(run={"snr": [1, 2]}), "class struct"),
        (mat(snr=np.ones((3, 4))), "shape"),
        (mat(snr=np.arange(99.0))[:-20], "damaged"),
        (b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF", "'-v7'"),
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
