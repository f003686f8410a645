"""The formats of network planning tools, and of NumPy and SciPy."""

import gzip
import io

import numpy as np
import pytest
import scipy.io
from read_support import BARE, NUMBERED, TOWNS, described, load, read, refusal
from scipy import sparse

NATIVE = """?SNDlib native format; type: network; version: 1.0
META (
  unit = GBITPERSEC
)
NODES (
  Oslo ( 10.7 59.9 )  # the capital
  Rome ( 12.5 41.9 )
  Bern
  Graz ( 15.4 47.1 )
)
LINKS (
  L ( Oslo Rome ) 0 0 0 0 ( 1 2 )
)
DEMANDS (
  a ( Oslo Rome ) 1 2.25 UNLIMITED
  b (Oslo Rome) 1 0.25 2
  c ( Oslo Bern ) 5 40.000 UNLIMITED
  d ( Rome Bern ) 1 7.25 UNLIMITED
  e ( Bern Oslo ) 1 11 UNLIMITED
)
ADMISSIBLE_PATHS ( )
"""
FOUR = [(0, 1, "2.5"), (0, 2, "40"), (1, 2, "7.25"), (2, 0, "11")]
NAMES = ["Oslo", "Rome", "Bern", "Graz"]


def each(pattern, names):
    return "".join(pattern.format(names[s], names[t], value) + "\n" for s, t, value in FOUR)


SNDLIB_XML = (
    '<?xml version="1.0"?>\n<network xmlns="http://sndlib.zib.de/network">'
    "<meta><unit>MBITPERSEC</unit></meta><networkStructure><nodes>"
    + "".join(f'<node id="{name}"/>' for name in NAMES)
    + "</nodes></networkStructure><demands>\n"
    + each(
        "<demand><source>{}</source><target>{}</target><demandValue> {} </demandValue></demand>",
        NAMES,
    )
    + "</demands></network>\n"
)
TOTEM = (
    '<TrafficMatrixFile><info><units><unit type="delay" value="ms"/>'
    '<unit type="bandwidth" value="mbps"/></units></info><IntraTM>\n'
    + each('<src id="{}"><dst id="{}">{}</dst></src>', [1, 2, 3])
    + "</IntraTM></TrafficMatrixFile>\n"
)
OLD_N2P = (
    "<network><physicalTopology>"
    + "".join(f'<node name="{name}"/>' for name in NAMES)
    + "</physicalTopology><demandSet>\n"
    + each(
        '<demandEntry ingressNodeId="{}" egressNodeId="{}" offeredTrafficInErlangs="{}"/>', range(3)
    )
    + "</demandSet></network>\n"
)
NEW_N2P = (
    '<network version="6">'
    + "".join(f'<node id="{9 - at}" name="{name}"/>' for at, name in enumerate(NAMES))
    + '<layer name="WDM"/><layer name="IP" demandTrafficUnitsName="Gbps">\n'
    + each('<demand ingressNodeId="{}" egressNodeId="{}" offeredTraffic="{}"/>', [9, 8, 7])
    + "</layer></network>\n"
)
REPETITA = "DEMANDS 4\nlabel src dest bw\n" + each("d {} {} {}", range(3))
MARKET = '%%MatrixMarket matrix coordinate real general\n% a "note\n3 3 4\n' + each(
    "{} {} {}", [1, 2, 3]
)
FILES = {
    "SNDlib native": (NATIVE, TOWNS, 4, "Gb/s"),
    "SNDlib XML": (SNDLIB_XML, TOWNS, 4, "Mb/s"),
    "TOTEM XML": (TOTEM, NUMBERED, 3, "Mb/s"),
    "Net2Plan old": (OLD_N2P, TOWNS, 4, None),
    "Net2Plan new": (NEW_N2P, TOWNS, 4, "Gb/s"),
    "REPETITA": (REPETITA, BARE, 3, None),
    "Matrix Market": (MARKET, BARE, 3, None),
}
DENSE = np.array([[0, 2.5, 40], [0, 0, 7.25], [11, 0, 0]])


def saved(save, *args, **options):
    file = io.BytesIO()
    save(file, *args, **options)
    return file.getvalue()


@pytest.mark.parametrize("name", FILES)
def test_text_formats(name):
    text, expected, nodes, unit = FILES[name]
    crlf = text.replace("\n", "\r\n")
    for data in (text, crlf.encode("utf-16"), gzip.compress(("\n" + text).encode("utf-8-sig"))):
        assert read(data) == expected
    description = described(text)
    assert name.startswith(description.format)
    assert (description.nodes, description.total, description.file_unit) == (nodes, 60.75, unit)


@pytest.mark.parametrize("name", FILES)
def test_a_file_that_is_cut_off_is_refused(name):
    text = FILES[name][0]
    for end in range(text.index("\n") + 1, text.rindex("11")):
        assert refusal(text[:end])
    assert "cut off" in refusal(text[: text.rindex("\n", 0, text.rindex("11")) + 1])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (NATIVE.replace("( Rome Bern )", "( Rome Bonn )"), "'Bonn' is not one of the nodes"),
        (NATIVE.replace("7.25", "-7"), "line 18, column 21"),
        (NATIVE.replace("1 7.25", "7.25"), "line 18, column 3"),
        (NATIVE.replace("  Bern\n", "  Oslo\n"), "declared twice"),
        (SNDLIB_XML.replace("<target>Oslo</target>", ""), "line 6, column 30: the demand has no"),
        (SNDLIB_XML.replace("</demands>", "</demand>"), "line 7, column 3: the XML is malformed"),
        (TOTEM.replace("40", "forty"), "line 3, column 13"),
        (TOTEM.replace("</IntraTM>", "</IntraTM><IntraTM/>"), "one <IntraTM>"),
        (OLD_N2P.replace('egressNodeId="1"', 'egressNodeId="-1"'), "not one of the nodes"),
        (REPETITA + "d 1 0 5\n", "promises 4 demands and has 5"),
        (MARKET.replace("3 1 11", "4 1 11"), "line 7, column 1"),
        (MARKET.replace("3 1 11", "3 0 11"), "line 7, column 2"),
        (MARKET.replace("real", "complex"), "real matrix"),
        (MARKET.replace("general", "symmetric"), "both triangles"),
        ("<html><body/></html>", "root 'html'"),
        ('{"version": 1}', "JSON, but its format is not known"),
    ],
)
def test_faults(text, words):
    assert words in refusal(text)


def test_no_break_spaces_in_matrix_market():
    text = "%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 300\n"
    assert read(text.replace(" ", "\u00a0")) == {(0, 1): 300}


def test_a_network_with_no_demands():
    instance = load(NATIVE[: NATIVE.index("  a (")] + ")\n")
    assert (instance.demands, instance.sources) == (0, tuple(NAMES))


def test_layers_are_chosen_and_never_added():
    lower = (
        '<layer name="WDM"><demand ingressNodeId="9" egressNodeId="6" offeredTraffic="1"/></layer>'
    )
    text = NEW_N2P.replace('<layer name="WDM"/>', lower)
    assert "'WDM' (1 demand), 'IP' (4 demands): choose one with --layer" in refusal(text)
    assert read(text, layer="ip") == read(text, layer=2) == read(text, layer="2") == TOWNS
    assert read(text, layer="WDM") == {("Oslo", "Graz"): 1}
    assert "'WDM', 'IP'" in refusal(text, layer="OTN")
    assert "does not apply" in refusal(NATIVE, layer="IP")


def test_net2plan_nodes_that_share_a_name_stay_apart():
    assert read(NEW_N2P.replace("Rome", "Oslo"))["Oslo (9)", "Oslo (8)"] == 3


def test_dense_arrays():
    for array in (
        DENSE,
        np.asfortranarray(DENSE),
        DENSE.astype(">f4"),
        np.ceil(DENSE).astype("u1"),
    ):
        assert read(array) == read(saved(np.save, array)) == BARE
    assert read(gzip.compress(saved(np.save, DENSE))) == BARE
    assert read(saved(np.savetxt, DENSE)) == read(saved(scipy.io.mmwrite, DENSE)) == BARE
    assert read(saved(np.savez_compressed, DENSE, names=np.array(NAMES))) == BARE
    two = saved(np.savez, day=DENSE, night=DENSE.T)
    assert "--sheet" in refusal(two)
    assert read(two, sheet="day") == BARE
    edges = np.array([(s, t, float(value)) for s, t, value in FOUR])
    assert load(edges, "--columns 1,2,3").shape == (4, 3)
    assert read(edges, columns="1,2,3") == read(DENSE.tolist()) == BARE
    assert read(np.eye(2)) == {(0, 0): 1, (1, 1): 1}


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "bsr", "dia"])
def test_sparse_arrays(form):
    matrix = sparse.coo_array(DENSE).asformat(form)
    assert read(matrix) == read(saved(sparse.save_npz, matrix)) == BARE
    assert read(saved(scipy.io.mmwrite, matrix)) == BARE


def test_repeats_in_a_sparse_array_are_added_exactly():
    matrix = sparse.coo_array(([0.1, 0.2], ([0, 0], [1, 1])), shape=(1, 2))
    assert read(saved(sparse.save_npz, matrix), unit=0.3) == {(0, 1): 1}


@pytest.mark.parametrize("wrap", [np.array, sparse.coo_array])
def test_symmetric_matrix_market(wrap):
    rows = [[1, 2, 3], [2, 0, 5], [3, 5, 6]]
    data = saved(scipy.io.mmwrite, wrap(np.array(rows)), symmetry="symmetric")
    assert load(data).traffic.toarray().tolist() == rows


@pytest.mark.parametrize(
    ("array", "words"),
    [
        (-DENSE, "cell [0, 1]: -2.5 is negative"),
        (np.array([[0, np.nan]]), "cell [0, 1]: nan"),
        (np.array([[np.inf]]), "cell [0, 0]: inf"),
        (DENSE[0], "shape (3,)"),
        (DENSE + 1j, "real numbers"),
        (DENSE.astype(str), "real numbers"),
    ],
)
def test_bad_arrays(array, words):
    assert words in refusal(saved(np.save, array))


def test_sndlib_by_name():
    topohub = pytest.importorskip("topohub")
    given = topohub.get("sndlib/polska", use_names=True)["graph"]["demands"]
    expected = {(s, t): int(value) for s in given for t, value in given[s].items()}
    assert read("sndlib:Polska", "undirected.*--symmetric.*--duplex") == expected
    assert read("sndlib:polska", symmetric=True) == expected | {
        (t, s): value for (s, t), value in expected.items()
    }
    assert load("sndlib:geant").demands == 462  # which has both directions, and no warning
    assert "'geant'" in refusal("sndlib:../gabriel/25/0")


def test_sndlibs_brackets_and_comments_need_no_spaces():
    text = NATIVE.replace("41.9 )", "41.9 ) () ()").replace(")  # the", ")#the")
    assert read(text.replace("7.25 UNLIMITED", "7.25 UNLIMITED# a b")) == TOWNS


@pytest.mark.parametrize(
    "text",
    [
        "<NUMBER OF ZONES> 3\n<END OF METADATA>\n" + "Origin 1\n 2 : 10.0; 3 : 20.0;\n" * 3,
        "graph [\n node [\n id 0\n ]\n node [\n id 1\n ]\n edge [\n source 0\n target 1\n ]\n]\n",
        "demands:\n" + "  - source: a\n    target: b\n    rate: 5\n" * 3,
        "param d : a b :=\na 0 1\nb 2 0 ;\nparam n := 2;\nset N := a b;\n",
        "*Vertices 2\n1 a\n2 b\n*Arcs\n1 2 5\n2 1 7\n",
        "Dear all,\nthe figures follow\nin my next mail, I hope.\nRegards\nThe planner\n",
        "// exported\n[[0, 1], [2, 0]]\n",
        "<graphml><graph/></graphml>",
        b"\x89HDF\r\n\x1a\n\0\0\0\0\x08\x08\0\x04" + bytes(range(256)),
    ],
    ids=range(9),
)
def test_an_unknown_format_is_called_unknown(text):
    assert "format is not known" in refusal(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[[0, 2.5, 40], [0, 0, 7.25], [11, null, 0]]", BARE),
        ('{"version": 2, "xy": [1, 2], "matrix": [[0, 2.5, 40], [0, 0, 7.25], [11, 0, 0]]}', BARE),
        ('{"nodes": [1, 2, 3], "tm": [[0, 2.5, 40], [0, 0, 7.25], [11, 0, 0]]}', NUMBERED),
        ('{"Oslo": {"Rome": 2.5, "Bern": 40}, "Rome": {"Bern": 8}, "Bern": {"Oslo": 11}}', TOWNS),
        ('{"a": {"b": {"weight": 2, "km": 9}}, "b": {}}', {("a", "b"): 2}),
        (
            '{"directed": false, "links": [{"source": 1, "target": 2, "weight": 3}]}',
            {(1, 2): 3, (2, 1): 3},
        ),
        ('{"src": [1, 1, 2, 3], "dst": [2, 3, 3, 1], "bw": [2.5, 40, 7.25, 11]}', NUMBERED),
        ("[" + each('["{}", "{}", {}],', NAMES)[:-2] + "]", TOWNS),
        (each('{{"to": "{1}", "from": "{0}", "Gb/s": {2}}}', NAMES), TOWNS),
        (
            '{"links": [{"from": 1, "to": 2, "load": 9}], "demands": ['
            + each('{{"from": {}, "to": {}, "value": {}}},', [1, 2, 3])[:-2]
            + "]}",
            NUMBERED,
        ),
    ],
    ids=range(10),
)
def test_json(text, expected):
    assert read(text) == read(text.encode("utf-16")) == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[[0, 1], [2", "cut off"),
        ("[[0, 1], [2]]", "differ in length"),
        ("[[0, -1], [2, 0]]", "position [0, 1]"),
        ("[[0, 1, 2], [3, 0, 4], [5, true, 0]]", "not a number"),
        ("[[0, 1e999999999999999999999], [2, 0]]", "JSON"),
        ("[" * 10**5, "too deep"),
        ('{"a": {"b": 1, "b": 2}}', "repeated"),
        ('{"day": [[0, 1], [2, 0]], "night": [[0, 3], [4, 0]]}', "--sheet"),
        ('{"format": "wdm-grooming-plan"}', "saved plan"),
        ('{"directed": false, "links": [{"source": 1, "b": 2, "c": 3, "t": 0}]}', "same nodes"),
        ('{"directed": false, "tm": {"a": {"x": 1, "y": 2}, "b": {"x": 3, "y": 4}}}', "same nodes"),
    ],
    ids=range(11),
)
def test_faults_in_json(text, words):
    assert words in refusal(text)


@pytest.mark.unsanitized
def test_matlab():
    others = {"n": 3, "title": "busy hour", "load": DENSE.sum(axis=0)}
    data = saved(scipy.io.savemat, {"T": sparse.csc_array(DENSE), **others}, do_compression=True)
    assert read(data) == BARE
    stack = saved(scipy.io.savemat, {"T": np.dstack([DENSE, 2 * DENSE, DENSE])})
    assert read(stack, series=2) == BARE  # with the time last, as MATLAB has it
    claims = saved(scipy.io.savemat, {"T": DENSE}).replace(b"\3\0\0\0" * 2, b"\0\0\1\0" * 2)
    assert "claim over" in refusal(claims)
    assert "-v7" in refusal(b"MATLAB 7.3 MAT-file" + bytes(200))
