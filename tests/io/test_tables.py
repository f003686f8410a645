"""Lists and matrices in text, as people and their programs write them."""

import pytest
from read_support import BARE, NUMBERED, TOWNS, described, load, read, refusal, renamed

ROWS = "Oslo,Rome,2.5\nOslo,Bern,40\nRome,Bern,7.25\nBern,Oslo,11\n"
LIST = "source,target,traffic\n" + ROWS
MATRIX = ",Oslo,Rome,Bern\nOslo,0,2.5,40\nRome,0,0,7.25\nBern,11,0,0\n"
IDS = "1,2,2.5\n1,3,40\n2,3,7.25\n3,1,11\n"
FIGURES = "0,2.5,40\n0,0,7.25\n11,0,0\n"


def spaced(text):
    return text.replace(",", " ")


def continental(text):
    return text.replace(",", ";").replace(".", ",")


@pytest.mark.parametrize(
    "text",
    [
        LIST,
        ROWS,
        LIST.rstrip(),
        LIST.replace("\n", "\r"),
        LIST.replace("\n", ",\r\n") + ",,,\r\n",
        LIST.replace(",", " ,\t"),
        LIST.replace(",", "\t"),
        LIST.replace(",", "\t\t"),
        spaced(LIST),
        spaced(LIST).replace(".", ","),
        spaced(ROWS).replace(".", ","),
        continental(LIST),
        "sep=;\n" + continental(LIST),
        "Site,Peer,Q3\n" + ROWS,
        "Von,Nach,Menge\n" + ROWS,
        "Traffic from east to west\n\n" + spaced(LIST),
        "Forecast for 2031\n" + "# source target traffic\n" + spaced(ROWS),
        "Forecast, draft 2\nYear,2031\n\n" + LIST,
        "Forecast\n" + ROWS,
        "# made by hand, on Monday\n" + LIST + "# the end\n",
        "```csv\n" + LIST + "```\n",
        "From,To,\n" + LIST,
        "source,target,traffic\n,,Gb/s\n" + ROWS,
        "source target traffic (Gb/s)\n" + spaced(ROWS),
        LIST + "Total,,60.75\n",
        LIST + ",,60.75\n",
        LIST + "TOTAL,-,60.75\n",
        spaced(LIST) + "Total 60.75\n",
        LIST + "Oslo,Total,42.5\nRome,Total,7.25\nBern,Total,11\n",
        LIST + "\nPrepared by the planning team\n",
        LIST + "Rome,Oslo,\nBern,Rome,-\n",
        "Rome,Oslo,-\n" + ROWS,
        LIST.replace("40", "40 Gb/s"),
        LIST.replace("40", "\uff14\uff10"),
        LIST.replace("Oslo,Bern,40", '" Oslo\u00a0","Bern" ,"4e1"'),
        "traffic,dest,src\n2.5,Rome,Oslo\n40,Bern,Oslo\n7.25,Bern,Rome\n11,Oslo,Bern\n",
        "id,from,to,km,demand,note\n1,Oslo,Rome,9,2.5,a\n2,Oslo,Bern,9,40\n3,Rome,Bern,9,7.25,\n"
        "4,Bern,Oslo,9,11,b\n",
        "".join(
            f"|{row.replace(',', '|')}|\n" for row in ["from,to,bw", "---,---,---", *ROWS.split()]
        ),
        MATRIX,
        MATRIX[1:],
        spaced(MATRIX),
        "From \\ To" + spaced(MATRIX),
        "Traffic in 2031, busy hour\n" + spaced(MATRIX),
        "From/To" + MATRIX,
        "#" + MATRIX,
        MATRIX.replace("\nOslo", "\n,-,-,-\nOslo"),
        "Source,Target,,\n" + MATRIX,
        "Report,,,\nYear,2031,,\n,,,\n" + MATRIX,
        continental(MATRIX).replace(";0;", ";\u2013;").replace(";0\n", ";\n"),
        MATRIX.replace("Oslo,0", "Oslo,x").replace("0,0\n", "0,n/a\n"),
        MATRIX.replace("\nRome", "\n\n,,,\n Rome ").replace(",Bern", ",BERN"),
        "".join(f",{line}\n" for line in MATRIX.split()),
        ",Bern,Oslo,Rome\nOslo,40,0,2.5\nRome,7.25,0,0\nBern,0,11,0\n",
        "Bern,Rome,Oslo,\n40,2.5,0,Oslo\n7.25,0,0,Rome\n0,0,11,Bern\n",
        "Oslo,Rome,Bern\n" + FIGURES,
        MATRIX.partition("\n")[2],
        MATRIX + "Sum,11,2.5,47.25\n",
        MATRIX + ",11,2.5,47.25\n",
        ",Oslo,Rome,Bern,Total (Gb/s)\nOslo,0,2.5,40,42.5\nRome,0,0,7.25,7.25\nBern,11,0,0,11\n",
        ",Oslo,Rome,Bern,\nOslo,0,2.5,40,42.5\nRome,0,0,7.25,7.25\nBern,11,0,0,11\n",
        ",Total,Oslo,Rome,Bern\nTotal,60.75,11,2.5,47.25\nOslo,42.5,0,2.5,40\nRome,7.25,0,0,7.25\n"
        "Bern,11,11,0,0\n",
        ",Oslo,Rome,Bern,Remarks\nOslo,0,2.5,40,ok\nRome,0,0,7.25,\nBern,11,0,0,new site\n",
    ],
)
def test_every_spelling_gives_the_same_traffic(text):
    instance = load(text)
    assert read(text) == TOWNS
    assert instance.sources == instance.targets
    assert sorted(instance.sources) == ["Bern", "Oslo", "Rome"]


@pytest.mark.parametrize(
    "text",
    [
        "src,dst,volume\n" + IDS,
        "i,j,q\n" + IDS,
        "a,b,Mbps\n" + IDS,
        "#n,src,dst,q\n0,1,2,2.5\n1,1,3,40\n2,2,3,7.25\n3,3,1,11\n",
        "src,dst,bw\n3.0,1.0,11\n1,2,2.5\n1.0e+00,3,40\n2,3,7.25\n",
        ",1,2,3\n1,0,2.5,40\n2,0,0,7.25\n3,11,0,0\n",
        ",1,2,3\n1,,2.5,40\n2,,,7.25\n3,11,,\n",
        "1 2 3\n1 0 2.5 40\n2 0 0 7.25\n3 11 0 0\n",
        "Title\nFrom,3,1,2\n1,40,0,2.5\n2,7.25,0,0\n3,0,11,0\n",
        "#n,src,dst,q\n,,,-\n0,1,2,2.5\n1,1,3,40\n2,2,3,7.25\n3,3,1,11\n",
        "src, dst, bw\n" + IDS.replace(",", ", "),
        "Busy hour traffic\n3 2 1\n1 40 2.5 0\n2 7.25 0 0\n3 0 0 11\n",
        "From,1,2E+00,3\n1,0,2.5,40\n2,0,0,7.25\n3,11,0,0\n",
        "3,2,1,From\n40,2.5,0,1\n7.25,0,0,2\n0,0,11,3\n",
        ",1,2,3,Total\n1,0,2.5,40,42.5\n2,0,0,7.25,7.25\n3,11,0,0,11\nTotal,11,2.5,47.25,60.75\n",
    ],
)
def test_numbered_nodes(text):
    assert read(text) == NUMBERED
    assert load(text).sources == (1, 2, 3)


@pytest.mark.parametrize(
    "text",
    [
        FIGURES,
        spaced(FIGURES),
        continental(FIGURES),
        spaced(FIGURES).replace(".", ","),
        "0,3,40\n0,0,8\n11,0,0\n",
        ",3,40\n0,,8\n11,0,\n",
        "-,3,40\n0,-,8\n11,0,-\n",
        "x,3,40\n0,x,8\n11,0,x\n",
        "A forecast for 2031 by site\n" + spaced(FIGURES).replace("\n", "\n\n"),
        "Forecast,,\n,,\n" + FIGURES,
        "Traffic matrix\n" + spaced(FIGURES),
        "Traffic 2031\n" + spaced(FIGURES),
        "Traffic in 2031\n" + spaced(FIGURES),
        "3\n" + spaced(FIGURES),
    ],
)
def test_bare_matrices(text):
    instance = load(text, warns="title" if "2031" in text or text.startswith("3\n") else None)
    assert instance.traffic.toarray().tolist() == [[0, 3, 40], [0, 0, 8], [11, 0, 0]]
    assert instance.sources == range(3)


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        (",3,40\n,,8\n,,\n", [[0, 3, 40], [0, 0, 8], [0, 0, 0]]),
        (",,\n3,,\n40,8,\n", [[0, 0, 0], [3, 0, 0], [40, 8, 0]]),
        ("0,3,40\n,,\n11,0,0\n", [[0, 3, 40], [0, 0, 0], [11, 0, 0]]),
        ("0,3,\n4,0,\n11,1,\n", [[0, 3, 0], [4, 0, 0], [11, 1, 0]]),
        (
            "0 10 35 7\n10 0 5 1\n35 5 0 2\n7 1 2 0\n",
            [[0, 10, 35, 7], [10, 0, 5, 1], [35, 5, 0, 2], [7, 1, 2, 0]],
        ),
        ("5,1\n2,7\n", [[5, 1], [2, 7]]),
        ("7\n", [[7]]),
        ("0 1 1\n1 0 1\n1 1 0\n", [[0, 1, 1], [1, 0, 1], [1, 1, 0]]),
        ("9 3 40\n0 0 8\n11 0 0\n", [[9, 3, 40], [0, 0, 8], [11, 0, 0]]),
        ("Busy hour traffic\n\n0 3 4\n0 0 8\n1 0 0\n", [[0, 3, 4], [0, 0, 8], [1, 0, 0]]),
    ],
)
def test_a_bare_matrix_keeps_its_diagonal_and_its_idle_nodes(text, rows):
    assert load(text).traffic.toarray().tolist() == rows


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (IDS, ["ambiguous", "--columns 1,2,3", "columns=", "--layout matrix", "layout="]),
        ("1,2,5\n2,3,7\n3,1,9\n", ["ambiguous", "--columns"]),
        ("a,b,c\n" + IDS, ["ambiguous", "--columns"]),
        ("".join(f"0 {900 + n} {n % 3} {n % 5} 64\n" for n in range(9)), ["--columns 3,4,5"]),
        ("0,1,2,3\n1,0,5,6\n2,7,0,8\n3,9,4,0\n", ["--layout labelled", "--layout bare"]),
        ("from,to,q1,q2\nOslo,Rome,1,2\n", ["'q1', 'q2'", "--columns"]),
        ("Oslo,Rome,1,234\nRome,Oslo,2,500\n", ["ambiguous", "--columns"]),
        (LIST + "Rome,Oslo,1,234\n", ["line 6, column 4", "quotes"]),
        (LIST.replace("\n", ",\n") + "Rome,Oslo,1,234\n", ["line 6, column 4"]),
        (LIST + "Rome,Os", ["line 6, column 3", "cut off"]),
        (LIST + "Rome,Oslo,", ["line 6, column 3", "cut off"]),
        (LIST + "Rom", ["line 6", "cut off"]),
        (LIST + 'Rome,"Os', ["line 6, column 2", "cut off"]),
        (LIST + ",Oslo,4\n", ["line 6, column 1", "missing"]),
        (LIST.replace("40", "about 40"), ["line 3, column 3", "'about 40'"]),
        (LIST.replace("40", "NaN"), ["line 3, column 3"]),
        (LIST.replace("40", "40\u00b2"), ["line 3, column 3"]),
        (LIST.replace("40", "-40"), ["line 3, column 3", "negative"]),
        (LIST.replace("40", "40 Gb/s").replace("11", "11 Mb/s"), ["line 5", "another unit"]),
        (ROWS.replace("2.5", "n/a"), ["line 1, column 3"]),
        ('source,target,traffic\r\n"a\r\nb",c,1\r\n\r\na,c,?\r\n', ["line 5, column 3"]),
        ("source,target\nOslo,Rome\n", ["no column of traffic"]),
        ("site,people\nOslo,7\nRome,9\n", ["--layout matrix"]),
        (spaced(LIST) + "New York Oslo 4\n", ["line 6", "quotes"]),
        (MATRIX.replace("Rome,0,0,7.25\n", ""), ["line 1, column 3", "no row for 'Rome'"]),
        (MATRIX[: MATRIX.index("Rome,0")], ["no row for 'Rome', 'Bern'", "cut off"]),
        (MATRIX.replace("Rome,0", "Roma,0"), ["misspelt"]),
        (MATRIX.replace("Rome,0", "Oslo,0"), ["line 3, column 1", "second row"]),
        (MATRIX[:-3], ["line 4, column 4", "cut off"]),
        (MATRIX.replace("2.5", "x"), ["line 2, column 3"]),
        (MATRIX.partition("\n")[0], ["no figures"]),
        (",1,2,3\n1,0,2,4\n2,0,0,7\n", ["no row for 3"]),
        ("Oslo,Rome,Bern\n0,2.5,40\n0,0,7.25\n", ["a row is missing"]),
        ("0 1 2 9\n3 0 4 9\n5 6 0 9\n", ["a row is missing"]),
        ("0 1 2\n3 0\n5 6 0\n", ["line 2, column 3"]),
        ("0 oops 2\n3 0 4\n5 6 0\n", ["line 1, column 2"]),
        ("oops,10,35\n3,0,4\n5,6,0\n", ["line 1, column 1"]),
        ("#n,src,dst,q\n0,1,2,#DIV/0!\n1,1,3,4\n2,2,3,7\n3,3,1,1\n", ["line 2, column 4"]),
        ("", ["empty"]),
        ("\n ,\n", ["empty"]),
    ],
)
def test_refusals_name_the_place_and_the_remedy(text, words):
    message = refusal(text)
    assert [word for word in words if word not in message] == [], message


@pytest.mark.parametrize(
    "columns", ["3,2,4", (3, 2, 4), "b, A, d", ["b", "a", "d"], "_,target,source,traffic,_"]
)
def test_columns_by_number_heading_or_role(columns):
    text = "n,a,b,d,e\n0,2,1,2.5,9\n1,3,1,40,9\n2,3,2,7.25,9\n3,1,3,11,9\n"
    assert read(text, columns=columns) == NUMBERED


@pytest.mark.parametrize("columns", ["0,1,2", "1,2,4", "1,1,2", "1,2", "a,b,z", 3])
def test_bad_columns(columns):
    assert "--columns (columns= in Python) must pick" in refusal(LIST, columns=columns)


def test_layout_settles_a_doubt():
    assert read(IDS, layout="list") == NUMBERED
    assert load(IDS, layout="matrix").shape == (4, 3)
    text = "0,1,2,3\n1,0,2.5,40\n2,0,0,7.25\n3,11,0,0\n"
    assert read(text, layout="labelled") == NUMBERED
    assert load(text, layout="bare").shape == (4, 4)
    instance = load(MATRIX.replace("Rome,0,0,7.25\n", ""), "no row for 'Rome'", layout="matrix")
    assert instance.sources == instance.targets == ("Oslo", "Bern", "Rome")


def test_a_long_run_of_three_numbers_is_a_list():
    text = "".join(f"{n} {n + 1} 2\n" for n in range(500))
    assert read(text, "source, target and traffic") == {(n, n + 1): 2 for n in range(500)}


def test_senders_and_receivers_may_differ():
    instance = load(",R1,R2,R3\nT1,5,0,1\nT2,0,7,0\n")
    assert (instance.sources, instance.targets) == (("T1", "T2"), ("R1", "R2", "R3"))
    assert instance.traffic.toarray().tolist() == [[5, 0, 1], [0, 7, 0]]
    assert load("tx,rx1,rx2\ntx1,1,2\n").targets == ("rx1", "rx2")
    assert load("1 2 3 9\n4 5 6 2\n", "2 rows and 4 columns").shape == (2, 4)


@pytest.mark.parametrize(
    ("text", "warning", "expected"),
    [
        (LIST + "Total,,70.75\n", "add up to 60.75", TOWNS),
        (MATRIX + "Total,11,9,47.25\n", "line 5, column 3.*add up to 2.5", TOWNS),
        ("0,2.5,40,42.5\n0,0,7.25,7.25\n11,0,0,11\n11,2.5,47.25,60.75\n", "totals", BARE),
        (",Oslo,Rome,Bern,Ut\nOslo,0,3,40,43\nRome,0,0,8,8\nBern,11,0,0,11\n", "totals", TOWNS),
        (LIST + "#Rome,Oslo,5\n", "1 comment line", TOWNS),
        (LIST.replace("Rome,Bern", "rome,BERN"), "--match-case", TOWNS),
        (LIST.replace("Rome", "Total"), "read as a node", renamed("Oslo", "Total", "Bern")),
        (MATRIX.replace("Bern", "Sum"), "not sums", renamed("Oslo", "Rome", "Sum")),
        ("To\\From,Oslo,Rome,Bern\nOslo,0,0,11\nRome,2.5,0,0\nBern,40,7.25,0\n", "send", TOWNS),
        (LIST + "Rome.,Oslo,1\n", "two nodes", TOWNS | {("Rome.", "Oslo"): 1}),
        ("source,target,traffic\nOslo,Rome,\n", "is blank", {}),
        ("source,target,traffic\n", "no demands", {}),
    ],
)
def test_what_might_be_a_mistake_is_warned_of(text, warning, expected):
    assert read(text, warning) == expected


@pytest.mark.parametrize(
    "names",
    [
        ("New York", "Los Angeles 2", "St. John's"),
        ("Rack 1 a", "Rack 2 b", "Rack 3 c"),
        ("#1", "#2", "#3"),
        ("01", "02", "03"),
        ("1.1", "1.10", "1.2"),
        ("10.0.0.1", "10.0.0.2", "10.0.0.3"),
        ("Hub", "1", "2"),
        ("NA", "null", "None"),
        ("=1+1", "<b>", 'a "b", c; d'),
        ("Source 1", "Sink 2", "Relay"),
        ("東京", "Москва", "Zürich"),
    ],
)
@pytest.mark.parametrize("text", [LIST, ROWS, MATRIX])
@pytest.mark.parametrize("mark", ",;\t")
def test_names_stay_as_they_are(text, names, mark):
    text = text.replace(",", mark)
    for old, new in zip(("Oslo", "Rome", "Bern"), names, strict=True):
        text = text.replace(old, '"' + new.replace('"', '""') + '"' if "," in new else new)
    if text.startswith(("01", "1.1")):
        assert "ambiguous" in refusal(text)
        assert read(text, layout="list") == renamed(*names)
    else:
        assert read(text) == renamed(*names)


def test_a_spreadsheets_error_is_neither_a_comment_nor_a_node():
    numbered = "no,source,target,traffic\n" + "".join(f"#DIV/0!,{row}\n" for row in ROWS.split())
    assert read(numbered) == TOWNS
    assert "line 4, column 1: '#N/A' is a spread" in refusal(LIST.replace("Rome,B", "#N/A,B"))
    assert "line 2, column 2: '#REF!' is a spread" in refusal(LIST.replace("Rome,2", "#REF!,2"))


@pytest.mark.parametrize("row", [",{}\n", "{},\n"])
def test_a_blank_column_that_squares_a_table_is_warned_of(row):
    text = "".join(map(row.format, IDS.split()))
    assert load(text, "a blank column was read as an idle node's").shape == (4, 4)
    assert load(text, layout="matrix").shape == (4, 4)


def test_a_column_of_ids_is_not_taken_for_traffic():
    assert "no column of traffic, unless it is 'id'" in refusal("id,from,to\n1,a,b\n2,b,a\n")


def test_letter_case_and_accents():
    assert read("from,to,bw\na,A,1\n", match_case=True) == {("a", "A"): 1}
    assert read(",a,A\na,0,1\nA,2,0\n") == {("a", "A"): 1, ("A", "a"): 2}
    assert read("from,to,bw\nZu\u0308rich,b,1\nZ\u00fcrich,b,2\n") == {("Z\u00fcrich", "b"): 3}


def test_the_description_says_how_the_file_was_understood():
    text = "Plan (Gb/s)\n;Oslo;Rome;Total\nOslo;-;2,5;2,5\nRome;1;-;1\n"
    description = described(text)
    assert description.lines() == [
        "Read the BytesIO as semicolon-separated text: a labelled matrix",
        "  2 nodes, 2 demands, 3.5 Gb/s in all",
        "  In units of 1 Gb/s, rounded up: 4",
        "  Left out: the title 'Plan (Gb/s)'",
        "  Left out: the column of totals",
    ]
    assert description.as_dict()["shape"] == [2, 2]
