"""A file as people save it gives the same events as a clean one."""

import bz2
import csv
import gzip
import io
import json
import lzma
import sys
import zipfile
from datetime import date, datetime

import numpy as np
import openpyxl
import pyarrow
import pyarrow.parquet
import pytest
import zstandard
from hypothesis import given
from hypothesis import strategies as st

from stream_rank.errors import StreamRankError
from stream_rank.events.decoders import delimited, source
from stream_rank.events.files.loading import read_files
from tests.events.support import Event, events_of, load, read, saved, utc

HEADER = ["date", "a", "b", "outcome", "weight"]
ROWS = [
    [date(2024, 1, 15), "Curaçao", "São Tomé", 1, 1.5],
    [date(2024, 2, 3), 'Smith, "J"', "007", 0.5, 2],
    [date(2024, 3, 25), "007", "Curaçao", 0.25, 1250.5],
]
EVENTS = [
    Event(a, b, outcome, utc(day.year, day.month, day.day), weight=weight)
    for day, a, b, outcome, weight in ROWS
]
OBJECTS = [dict(zip(HEADER, [str(row[0]), *row[1:]], strict=True)) for row in ROWS]


def delimit(rows=(HEADER, *ROWS), **dialect):
    text = io.StringIO()
    csv.writer(text, **{"lineterminator": "\n"} | dialect).writerows(rows)
    return text.getvalue()


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def parquet(**columns):
    file = io.BytesIO()
    pyarrow.parquet.write_table(pyarrow.table(columns), file)
    return file.getvalue()


def zipped(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file.getvalue()


CSV = delimit()
JSONL = "".join(json.dumps(event, ensure_ascii=False) + "\n" for event in OBJECTS)
PARQUET = parquet(**dict(zip(HEADER, zip(*ROWS, strict=True), strict=True)), chat=[[1], [2], []])
FIRST, *LINES = CSV.splitlines(keepends=True)
TEXTS = {
    "csv": CSV,
    "tsv": delimit(delimiter="\t"),
    "pipes": delimit(delimiter="|"),
    "all quoted": delimit(quoting=csv.QUOTE_ALL),
    "decimal commas": delimit(delimiter=";").replace(".", ",").replace("1250", "1.250"),
    "excel's sep line": "sep=;\n" + delimit(delimiter=";"),
    "crlf": delimit(lineterminator="\r\n"),
    "cr": delimit(lineterminator="\r"),
    "no last newline": CSV.rstrip(),
    "title": 'Results, 2024\n"exported; by Ann"\n\n' + CSV,
    "empty rows": "\n" + FIRST + ",,,,\n" + "\n  \n".join(LINES) + "\n\n",
    "stray spaces": CSV.replace(",", " , ").replace("h , ", "h,").replace("ao", "ao\xa0"),
    "empty columns": "".join(f",{line[:-1]},,\n" for line in [FIRST, *LINES]),
    "joined files": FIRST + LINES[0] + "\ufeff" + FIRST + "".join(LINES[1:]),
    "comments": "```csv\n" + CSV + "# the end\n```\n",
    "json lines": JSONL,
    "json comments": "```json\n// votes, as {a, b: [\n" + JSONL + "```\n",
    "json array": json.dumps(OBJECTS),
    "indented json": json.dumps(OBJECTS, indent=2),
    "wrapped json": json.dumps({"season": 2024, "matches": OBJECTS}, indent=1),
}
ENCODINGS = ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
FILES = {name: text.encode() for name, text in TEXTS.items()} | {
    **{f"csv in {encoding}": CSV.encode(encoding) for encoding in ENCODINGS},
    **{f"json in {encoding}": JSONL.encode(encoding) for encoding in ENCODINGS},
    "gzip": gzip.compress(CSV.encode()),
    "zstd": zstandard.compress(JSONL.encode()),
    "zstd frames": b"".join(zstandard.compress(line.encode()) for line in [FIRST, *LINES]),
    "bzip2": bz2.compress(CSV.encode()),
    "xz": lzma.compress(CSV.encode()),
    "zip": zipped(votes=CSV),
    "xlsx": workbook(notes=[["nothing here"]], results=[["Title"], [], HEADER, *ROWS]),
    "parquet": PARQUET,
    "gzipped parquet": gzip.compress(PARQUET),
}


@pytest.mark.parametrize("name", FILES)
def test_every_way_of_saving_gives_the_same_events(tmp_path, name):
    assert read(tmp_path, FILES[name]) == EVENTS


@pytest.mark.parametrize("size", [7, 64])
@pytest.mark.parametrize("name", [*TEXTS, "csv in utf-16", "json in cp1252", "zstd frames"])
def test_the_size_of_a_read_does_not_matter(tmp_path, monkeypatch, name, size):
    monkeypatch.setattr(source, "CHUNK", size)
    monkeypatch.setattr(delimited, "_ROWS", 2)
    assert read(tmp_path, FILES[name]) == EVENTS


@pytest.mark.parametrize("name", ["csv", "gzip", "json array", "xlsx", "parquet"])
def test_standard_input(monkeypatch, name):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(FILES[name])))
    assert events_of(read_files(["-"]).batch) == EVENTS


def test_several_files_are_merged_by_time_and_then_by_their_order(tmp_path):
    first = saved(tmp_path, "time,winner,loser\n3,c,z\n1,a,z\n", "first")
    second = saved(tmp_path, '{"a":"b","b":"z","outcome":0,"time":1,"weight":2}', "second")
    assert events_of(read_files([first, second]).batch) == [
        Event("a", "z", 1, 1),
        Event("b", "z", 0, 1, weight=2),
        Event("c", "z", 1, 3),
    ]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", ["Спартак Москва", "Зенит Санкт-Петербург", "Крылья Советов"]),
        ("cp1250", ["Śląsk Wrocław", "Widzew Łódź", "Jagiellonia Białystok"]),
        ("cp1250", ["Jiří Novák", "Tomáš Dvořák", "Plzeň"]),
        ("cp1250", ["Luka Modrić", "Mateo Kovačić"]),
        ("cp1250", ["Győr", "Pécs", "Diósgyőr"]),
        ("cp1250", ["Timişoara", "Bacău"]),
        ("cp1254", ["Beşiktaş", "Fenerbahçe", "Kasımpaşa", "José Sosa"]),
        ("cp1257", ["Žalgiris", "Šiauliai", "Panevėžys", "Sūduva"]),
        ("cp1252", ["Søren Kjær", "Muñoz", "São Simões", "Genève", "Giguère", "¿Qué"]),
        ("cp1252", ["Þór", "Þorsteinn Guðmundsson", "Breiðablik"]),
        ("cp1252", ["Tõnu Mägi", "N’Golo Kanté"]),
        ("cp932", ["鹿島アントラーズ", "浦和レッズ", "横浜マリノス"]),
        ("gbk", ["北京国安", "上海申花", "山东泰山"]),
        ("cp949", ["전북현대", "포항스틸러스", "수원삼성"]),
        ("big5", ["中信兄弟", "統一獅", "樂天桃猿"]),
    ],
)
def test_a_code_page_is_detected_with_a_warning_or_named(tmp_path, encoding, names):
    data = ("winner,loser\n" + "".join(f"{name},z\n" for name in names)).encode(encoding)
    guessed, told = load(tmp_path, data), load(tmp_path, data, encoding=encoding)
    assert [event.a for event in events_of(guessed.batch)] == names
    assert "--encoding" in guessed.tallies[0].warnings[0]
    assert [event.a for event in events_of(told.batch)] == names
    assert told.tallies[0].warnings == []


@pytest.mark.parametrize(
    ("encoding", "name", "flag"), [("gbk", "柯洁", "gb18030"), ("cp949", "김민", "cp949")]
)
def test_a_code_page_that_is_unclear_is_refused_with_each_reading(tmp_path, encoding, name, flag):
    with pytest.raises(StreamRankError, match=f"'{name}' with --encoding {flag}"):
        load(tmp_path, f"winner,loser\n{name},z\n".encode(encoding))


def test_gbk_is_not_taken_for_utf8_where_most_of_it_is_valid(tmp_path):
    names = ["联通", "陆", "毛", "谢", "王"]
    data = ("winner,loser\n" + "".join(f"{name},z\n" for name in names)).encode("gbk")
    assert [event.a for event in read(tmp_path, data)] == names


def test_a_stray_byte_spoils_only_its_row(tmp_path):
    loaded = load(tmp_path, CSV.encode() + b"2024-04-01,Z\xebe,007,1,1\n")
    assert events_of(loaded.batch) == EVENTS
    assert [line for line, _ in loaded.tallies[0].examples["invalid_text"]] == [5]


def test_lines_are_counted_through_titles_blanks_and_quoted_breaks(tmp_path):
    text = 'Title\n\na,b,outcome,note\nx,y,1,"two\nlines"\n\nx,y,?!,\n"Al" Y,y,1\nx,y,0,5,6\n'
    loaded = load(tmp_path, text)
    assert [event.a for event in events_of(loaded.batch)] == ["x", '"Al" Y']
    lines = {reason: found[0][0] for reason, found in loaded.tallies[0].examples.items()}
    assert lines == {"unknown_outcome": 7, "too_many_cells": 9}


def test_a_workbook_says_which_sheet_it_read(tmp_path):
    book = workbook(one=[HEADER, ROWS[0]], two=[HEADER, ROWS[1]])
    assert "--sheet chooses among 'two'" in load(tmp_path, book).tallies[0].warnings[0]
    assert read(tmp_path, book, sheet="Two") == EVENTS[1:2]
    with pytest.raises(StreamRankError, match=r"the sheets are .*'one', 'two'"):
        load(tmp_path, book, sheet="three")


def test_parquet_types(tmp_path):
    time = pyarrow.array([datetime(2024, 1, 2, 3, 4, 5)], pyarrow.timestamp("ns", "Asia/Tokyo"))
    winner = pyarrow.array(["x"]).dictionary_encode()
    data = parquet(winner=winner, loser=[7], neutral=[False], time=time)
    assert read(tmp_path, data) == [Event("x", "7", 1, utc(2024, 1, 2, 3, 4, 5), False)]


def test_parquet_without_its_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(StreamRankError, match="parquet extra: pip install pyarrow"):
        load(tmp_path, PARQUET)


@pytest.mark.parametrize("name", ["gzip", "zstd", "bzip2", "xz", "zip", "xlsx", "parquet"])
def test_a_file_that_is_cut_short_is_refused(tmp_path, name):
    with pytest.raises(StreamRankError, match=r"input: .* damaged or cut short"):
        load(tmp_path, FILES[name][:-9])


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"\xd0\xcf\x11\xe0" + bytes(60), "save it as .xlsx"),
        (zipped(one=CSV, two=CSV), "holds 2 files"),
        (b"\x89PNG" + bytes(60), "not text"),
    ],
)
def test_other_files_are_refused_by_kind(tmp_path, data, cause):
    with pytest.raises(StreamRankError, match=cause):
        load(tmp_path, data)


def test_columns_that_a_file_lacks_take_no_memory_until_they_are_used(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "CHUNK", 64)
    loaded = load(tmp_path, "winner,loser,weight\n" + "x,y,1\n" * 40 + "y,x,3\n")
    assert loaded._joined.time.strides == loaded._joined.board.strides == (0,)
    (batch,) = loaded.entries()
    assert batch.weight.tolist() == [1] * 40 + [3]
    assert batch.time.flags.c_contiguous
    assert batch.time.flags.writeable
    assert np.isnan(batch.time).all()


NAMES = st.text("ab,;\"'\n\t#é ", min_size=1, max_size=5).map(lambda text: f"<{text}>")


@given(
    rows=st.lists(st.tuples(NAMES, st.floats(0, 1)), min_size=1, max_size=6),
    delimiter=st.sampled_from(",;\t|"),
    ending=st.sampled_from(["\n", "\r\n"]),
    size=st.integers(4, 90),
)
def test_what_the_csv_module_writes_is_read_back(
    tmp_path, monkeypatch, rows, delimiter, ending, size
):
    monkeypatch.setattr(source, "CHUNK", size)
    table = [["a", "outcome", "b"], *([*row, "z"] for row in rows)]
    events = read(tmp_path, delimit(table, delimiter=delimiter, lineterminator=ending))
    assert [(event.a.replace(" ", ""), event.outcome) for event in events] == [
        (name.replace(" ", ""), share) for name, share in rows
    ]


@given(
    name=st.sampled_from(sorted(FILES)),
    edits=st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 9), st.binary(max_size=3)), max_size=4
    ),
)
def test_a_damaged_file_gives_events_or_one_line(tmp_path, name, edits):
    data = bytearray(FILES[name])
    for where, removed, added in edits:
        start = int(where * len(data))
        data[start : start + removed] = added
    try:
        outcome = events_of(load(tmp_path, bytes(data)).batch)
    except StreamRankError as error:
        outcome = str(error)
    if isinstance(outcome, str):
        assert "\n" not in outcome
    else:
        assert all(e.a != e.b and 0 <= e.outcome <= 1 and e.weight > 0 for e in outcome)
