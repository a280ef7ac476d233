import datetime
import io

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_array_equal

from bfif_widgets import ReadError, read_samples
from bfif_widgets.io.read.content import MAX_BYTES

X = [1, 2, 3, 4, 5, 6, 7, 8]
Y = [1234.5, -0.25, 7, 20500.75, 3.5, 12, 1e6, 0.5]
DAYS = np.datetime64("2021-01-05") + np.arange(8) * 4


def read(content, **options):
    return read_samples(
        io.BytesIO(content.encode() if isinstance(content, str) else content), **options
    )


def table(separator=",", header=("time", "débit"), x=str, y=str, xs=X, end="\n"):
    rows = [header] * bool(header) + [(x(a), y(b)) for a, b in zip(xs, Y, strict=True)]
    return "".join(separator.join(row) + end for row in rows)


def comma(value):
    return str(value).replace(".", ",")


def grouped(thousands, decimal):
    return lambda value: f"{value:,.2f}".translate({ord(","): thousands, ord("."): decimal})


SAVED_AS = {
    **{name: table().encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "crlf": table(end="\r\n"),
    "cr": table(end="\r"),
    "semicolons": table(";"),
    "tabs": table("\t"),
    "aligned spaces": table("   ", x=lambda x: f"  {x}"),
    "comma and space": table(", "),
    "decimal commas": table(";", y=comma),
    "decimal commas, spaces": table(" ", y=comma),
    "decimal commas, quoted": table(y=lambda y: f'"{comma(y)}"'),
    "thousands commas": table(y=lambda y: f'"{y:,}"'),
    "thousands points": table(";", y=grouped(".", ",")),
    "thousands spaces": table("\t", y=grouped("\u00a0", ",")),
    "thousands apostrophes": table(";", y=grouped("'", ".")),
    "quoted header": table(header=('"time"', '"débit"')),
    "title": "Gauge 12, lower weir\n\n" + table(),
    "instrument lines": 'Logger,"LX-2\nRate,100,Hz\n8,2\n' + table(),
    "commented header": "# made by a script\n# " + table(" "),
    "units row": table().replace("\n", "\n(s),(m)\n", 1),
    "excel's hint": "sep=;\n" + table(";"),
    "trailing separators": table(";", end=";;\n"),
    "blank rows": table(end="\n\n,\n"),
    "footer": table() + "Total,1021758.0\n",
    "unsorted": "time,débit\n" + "".join(reversed(table(header=()).splitlines(True))),
    "columns swapped": "débit,time\n" + "".join(f"{y},{x}\n" for x, y in zip(X, Y, strict=True)),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_file_as_people_save_it_reads_like_a_clean_one(form):
    samples = read(SAVED_AS[form])
    assert (samples.points.tolist(), samples.values.tolist()) == (X, Y)
    assert samples.names == ("time", "débit")


@pytest.mark.parametrize("separator", ",; \t")
def test_no_header(separator):
    samples = read(table(separator, header=()))
    assert (samples.values.tolist(), samples.names, samples.notes) == (Y, ("x", "y"), ())


def test_a_guessed_code_page_is_noted():
    samples = read(table(header=("время измерения", "расход воды")).encode("cp1251"))
    assert samples.names == ("время измерения", "расход воды")
    assert "cp1251" in samples.notes[0]


@pytest.mark.parametrize("separator", ",; ")
@pytest.mark.parametrize(
    "style",
    ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%Y%m%d", "%Y/%m/%d", "%d-%b-%Y"]
    + ["%Y-%m-%dT00:00:00Z", "%d/%m/%Y 00:00", "%Y-%m-%dT02:00+02:00"],
)
def test_dates(style, separator):
    samples = read(table(separator, x=lambda day: day.item().strftime(style), xs=DAYS))
    assert_array_equal(samples.points, DAYS)
    assert samples.values.tolist() == Y


def test_times_of_day():
    samples = read("d,t,v\n1/13/2020,12:05 AM,1\n1/13/2020,12:05 PM,2\n1/13/2020,1:00:00.5 PM,3")
    expected = ["2020-01-13T00:05", "2020-01-13T12:05", "2020-01-13T13:00:00.5"]
    assert_array_equal(samples.points, np.array(expected, "M8[ms]"))


def test_missing_values_are_skipped_and_counted():
    samples = read("x,y\n1,\n2,5\n3,NaN\n4,6\n5,n/a\n,9\n7,broken\n8,7\n9\n")
    assert samples.points.tolist() == [2, 4, 8]
    assert samples.notes == ("Skipped 6 rows with missing values (rows 2, 4, 6, 7, 8 and 1 more).",)


def test_a_marker_is_skipped_with_a_note():
    text = "x,y\n1,4\n2,-9999.0\n3,5\n4,6\n"
    assert "Took -9999 as missing" in read(text).notes[0]
    assert read(text).values.tolist() == read(text, missing=[-9999]).values.tolist() == [4, 5, 6]
    assert read(text, missing="none").values.min() == -9999


def test_identical_duplicates_merge():
    samples = read("1,4\n2,5\n2,5\n3,6\n")
    assert (samples.values.tolist(), samples.notes) == (
        [4, 5, 6],
        ("Merged 1 identical duplicate row.",),
    )


@pytest.mark.parametrize(
    ("text", "message", "option", "answer", "values"),
    [
        (
            "x,y\n1,4\n2,5\n3,6\n2,8\n",
            "Rows 3, 5 give different",
            "duplicates",
            "mean",
            [4, 6.5, 6],
        ),
        ("x,y\n1,4\n2,5\n3,6\n2,8\n", "duplicates=", "duplicates", "last", [4, 8, 6]),
        ("01/03/2020,1\n02/02/2020,2\n03/01/2020,3", "rows 1, 3", "dates", "day-first", [3, 2, 1]),
        ("x;y\n1;1,234\n2;2,345\n3;3,456", "Row 2 has '1,234'", "decimal", ".", [1234, 2345, 3456]),
        ("x;y\n1;1.234\n2;2.345\n3;3.456", "decimal=", "decimal", ".", [1.234, 2.345, 3.456]),
        ("x,y\n1,4\n2,<0.1\n3,5\n4,6", "Row 3 has '<0.1'", "missing", ["<0.1"], [4, 5, 6]),
        (
            "a,b,c,d\n1,2,3,4\n2,3,4,5\n3,4,5,6",
            "'a', 'b', 'c', 'd'",
            "columns",
            ["a", 3],
            [4, 5, 6],
        ),
    ],
)
def test_ambiguity_names_the_rows_and_the_option(text, message, option, answer, values):
    with pytest.raises(ReadError, match=message) as caught:
        read(text)
    assert caught.value.option == option
    assert read(text, **{option: answer}).values.tolist() == values


def test_whole_numbers_beside_padded_ones_prove_thousands():
    samples = read('year,flow\n1871,"1,120"\n1872,963\n1873,"1,210"\n')
    assert samples.values.tolist() == [1120, 963, 1210]
    assert "thousands" in samples.notes[0]


def test_three_columns_are_a_surface():
    samples = read("id,height,east,north\nA,5,1,0\nB,6,0,1\nC,7,0,0\n")
    assert samples.points.tolist() == [[0, 0], [0, 1], [1, 0]]
    assert samples.values.tolist() == [7, 6, 5]
    assert len(samples.notes) == 2


def test_a_row_index_is_not_a_coordinate():
    assert read(",t,v\n0,1,5\n1,2,6\n2,4,7\n").points.tolist() == [1, 2, 4]


def test_a_bare_matrix_is_a_grid():
    samples = read("1 2 3 4\n5 6 nan 8\n9 10 11 12\n")
    assert_array_equal(samples.values, samples.points @ [1, 4] + 1)
    assert len(samples.values) == 11
    assert read("1,2,3\n4,5,6\n", columns="grid").points.shape == (6, 2)
    labelled = read(",10,20,30\n100,1,2,3\n200,4,5,6\n300,7,8,9\n")
    assert labelled.points[labelled.values == 6].tolist() == [[30, 200]]


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def test_workbooks():
    moments = [datetime.datetime(2021, 1, day, 6) for day in (1, 2, 3)]
    rows = [["A title"], [], ["when", "level"], *zip(moments, [1.125, 2, 3], strict=True)]
    samples = read(workbook(about=[["words"]], data=rows))
    assert (samples.points.tolist(), samples.values.tolist()) == (moments, [1.125, 2, 3])
    twice = workbook(a=rows, b=[[1, 2], [2, 3], [3, 4]])
    with pytest.raises(ReadError, match="sheet="):
        read(twice)
    assert read(twice, sheet="b").values.tolist() == [2, 3, 4]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        ("x,y\n", "no rows with two or more numbers"),
        ("1,2\n3,4\n", "only 2 usable rows"),
        (b"\x89ABC\r\n\x1a\n\0\0\0\r" + bytes(range(256)), "neither text nor"),
        (b"PK\x03\x04 broken", "not a readable .xlsx"),
        ("x,y\n1,1,120\n2,963\n3,1,210\n4,1,160", "more cells in rows 2, 4, 5"),
        ("x;y\n1;1,5\n2;2.5\n3;3,5", "Row 3 has '2.5'"),
        ("d,y\n2021-02-28,1\n2021-02-30,2\n2021-03-01,3", "Row 3 has '2021-02-30'"),
        ("d,y\n13/01/2021,1\n14/01/2021,2\n01/15/2021,3", "Row 4 .* not a day-first date"),
    ],
)
def test_unreadable_files_say_why(content, message):
    with pytest.raises(ReadError, match=message):
        read(content)


def test_an_oversized_file_is_refused_unread(tmp_path):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(ReadError, match="limit of 64 MB"):
        read_samples(tmp_path / "huge.csv")


def test_damaged_files_are_read_or_refused_but_never_crash(rng):
    originals = [c.encode() if isinstance(c, str) else c for c in SAVED_AS.values()]
    originals += [table(x=str, xs=DAYS).encode(), b"1 2 3 4\n5 6 7 8\n9 1 2 3\n"]
    noise, outcomes = list(b',;\t "\n\r#.-/:e0123456789x'), set()
    for _ in range(1500):
        content = bytearray(originals[rng.integers(len(originals))])
        for place in rng.integers(len(content), size=rng.integers(1, 12)):
            content[place] = rng.choice(noise)
        try:
            samples = read(bytes(content[: rng.integers(8, 2 * len(content))]))
        except ReadError:
            outcomes.add("refused")
        else:
            outcomes.add("read")
            assert np.isfinite(samples.values).all()
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize(
    "above",
    ["LOCATION,Oslo,NO\nSOURCE,met,no\nProvisional, do not cite\n", "Site,Oslo\nLat,59.9\nZ,94\n"],
)
def test_short_lines_with_commas_above_a_bare_table_are_no_header(above):
    rows = "".join(f"2020-01-{day:02},1.5,{day}.25,7.5,0.5,2.5\n" for day in range(1, 9))
    samples = read_samples(io.StringIO(above + rows), [0, 2])
    assert (samples.values[-1], samples.notes[0]) == (8.25, "Skipped 3 lines above the table.")
