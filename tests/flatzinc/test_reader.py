"""Reading FlatZinc and FlatZinc-JSON, well formed or not, and printing solutions."""

import codecs
import gc
import io
import json
import re
from random import Random

import pytest
from random_models import RandomModel, show

from kangaroo_fzn.checker import Checker
from kangaroo_fzn.compiler.signatures import SIGNATURES
from kangaroo_fzn.errors import ModelError
from kangaroo_fzn.flatzinc.output import format_solution
from kangaroo_fzn.flatzinc.reader import parse_model, read_model
from kangaroo_fzn.model import FloatSet, IntSet

SAMPLE = r"""% Café
predicate kangaroo_table(array [int] of var int: x,array [int,int] of int: rows);
array [1..2] of int: signs = [1,-1];
array [1..2] of set of int: groups = [{},2..4];
int: limit = 0x1F;
var -0o17..5: x:: output_var;
var {1,3,7}: _y ::var_is_introduced :: is_defined_var;
var 0.5..1e1: f:: output_var:: mzn_path("a; b = % \"c\" \\");
var set of 1..3: s:: output_var;
var bool: b:: output_var;
array [1..4] of var int: grid:: output_array([0..1,-1..0]) = [x,7,_y,x];
constraint int_lin_le(signs,[x,_y],limit):: mzn_constraint_name("café; \"noir\")");
constraint int_lin_eq(signs,[x,_y],0):: ctx_pos:: defines_var(_y);
constraint float_lin_le([1,2.5],[f,3],-0.0):: mzn_path("/home/me/plan.mzn|12|1|12|9|ca|forall;lib.mzn|3|");
constraint set_in_reif(x,{1,2,5},b):: defines_var(b):: domain;
constraint array_set_element(x,groups,s);
solve :: seq_search([int_search(grid,first_fail,indomain_min,complete),warm_start([x,f,2],[4,1,2])]) minimize x;
"""

SAMPLE_JSON = {
    "variables": {
        "x": {"type": "int", "domain": [[1, 1], [3, 5]]},
        "f": {"type": "float", "domain": [[0, 1], [2.0, 3.5]], "introduced": True},
        "s": {"type": "set of int", "domain": [[1, 3]]},
        "b": {"type": "bool"},
        "an alias": {"type": "int", "rhs": "x"},
    },
    "arrays": {"row": {"a": ["x", 2]}, "groups": {"a": [{"set": []}, {"set": [[1, 1], [3, 3]]}]}},
    "constraints": [
        {"id": "int_lin_le_reif", "args": [[1, -1], "row", 0, "b"], "defines": "b"},
        {"id": "array_set_element", "args": ["x", "groups", "s"]},
        {"id": "float_le", "args": ["f", 3], "ann": [{"id": "mzn_constraint_name", "args": [{"string": 'a "b"'}]}]},
    ],
    "output": ["row", "an alias"],
    "solve": {
        "method": "maximize",
        "objective": "x",
        "ann": [{"id": "seq_search", "args": [[{"id": "int_search", "args": ["row", "smallest", "indomain"]}]]}],
    },
    "version": "1.0",
}


def summary(model, lines=True):
    constraints = [constraint if lines else constraint._replace(line=0) for constraint in model.constraints]
    return repr([model.variables, constraints, model.outputs, model.objective, model.branchings, model.warm_start])


def test_sample():
    model = parse_model(SAMPLE)
    x, y, f, s, b = model.variables
    assert (x.domain, y.domain, f.domain) == (IntSet.span(-15, 5), IntSet.of([1, 3, 7]), FloatSet(((0.5, 10.0),)))
    assert [variable.introduced for variable in model.variables] == [False, True, False, False, False]
    assert model.constraints == [
        ("int_lin_le", ([1, -1], [x, y], 31), None, 'café; "noir")', 12),
        ("int_lin_eq", ([1, -1], [x, y], 0), y, None, 13),
        ("float_lin_le", ([1.0, 2.5], [f, 3.0], 0.0), None, "plan.mzn:12", 14),
        ("set_in_reif", (x, IntSet.of([1, 2, 5]), b), b, None, 15),
        ("array_set_element", (x, [IntSet(), IntSet.span(2, 4)], s), None, None, 16),
    ]
    assert model.constraints[0].arguments[0] is model.constraints[1].arguments[0]
    assert type(model.constraints[2].arguments[1][1]) is type(model.warm_start[1][1]) is float
    assert (model.goal, model.objective) == ("minimize", x)
    assert model.branchings == [([x, y, x], "first_fail", "indomain_min")]
    assert model.warm_start == [(x, 4), (f, 1.0)]
    assert gc.isenabled()


def test_json():
    model = parse_model(json.dumps(SAMPLE_JSON))
    x, f, s, b, alias = model.variables
    assert (x.domain, f.domain, f.introduced) == (IntSet.of([1, 3, 4, 5]), FloatSet(((0.0, 1.0), (2.0, 3.5))), True)
    assert [constraint[:4] for constraint in model.constraints] == [
        ("int_eq", (alias, x), alias, None),
        ("int_lin_le_reif", ([1, -1], [x, 2], 0, b), b, None),
        ("array_set_element", (x, [IntSet(), IntSet.of([1, 3])], s), None, None),
        ("float_le", (f, 3.0), None, 'a "b"'),
    ]
    assert (model.goal, model.objective, model.branchings) == ("maximize", x, [([x], "smallest", "indomain")])
    assert format_solution(model, [3, 0.0, IntSet(), True, 3]) == "row = array1d(1..2, [3, 2]);\n'an alias' = 3;\n"


@pytest.mark.parametrize("gap", [" ", "\n\t", ' % note; "\n'])
def test_layout_does_not_matter(gap):
    tokens = re.findall(r'%.*|"(?:[^"\\]|\\.)*"|::|\.\.|-?\w+(?:\.\d\w*)?|\S', SAMPLE)
    spread = gap.join(token for token in tokens if not token.startswith("%"))
    assert summary(parse_model(spread), lines=False) == summary(parse_model(SAMPLE), lines=False)


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + SAMPLE.encode(),
        *(SAMPLE.encode(encoding) for encoding in ("utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1")),
        codecs.BOM_UTF16_BE + SAMPLE.replace("\n", "\r\n").encode("utf-16-be"),
        SAMPLE.replace("\n", "\r\n").encode(),
        SAMPLE.replace("\n", "\r").encode(),
        SAMPLE.rstrip().encode(),
    ],
    ids=range(10),
)
def test_input_as_people_save_it(content):
    assert summary(parse_model(content)) == summary(parse_model(SAMPLE))


def test_files_and_standard_input(tmp_path, monkeypatch):
    path = tmp_path / "modèle 1.fzn"
    with pytest.raises(ModelError, match="modèle 1.fzn: cannot read the file"):
        read_model(str(path))
    path.write_bytes(SAMPLE.encode())
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(SAMPLE.encode())))
    assert summary(read_model(str(path))) == summary(read_model("-")) == summary(parse_model(SAMPLE))


def test_every_predicate_reads_back():
    for predicate in SIGNATURES:
        text = show(RandomModel(Random(predicate)).post(predicate))
        assert show(parse_model(text)) == text


def test_lines_are_counted_across_long_runs():
    text = "var 1..2: x;\n" + "constraint int_le(x,2);\n" * 2500 + "\nconstraint int_le(y,2);\nsolve satisfy;"
    with pytest.raises(ModelError, match="^model:2503: int_le: 'y' is not declared"):
        parse_model(text)


def test_aliases_and_element_domains_bind():
    model = parse_model("""var 0..9: b; var 1..5: a = b; var bool: t = true; var float: f = 2;
        array [1..1] of var 4..7: row = [b]; constraint bool_xor(t, false); solve satisfy;""")
    checker = Checker(model)
    assert [value for value in range(10) if not checker.failure([value, value, True, 2.0])] == [4, 5]
    assert checker.failure([4, 5, True, 2.0]) and checker.failure([4, 4, True, 3.0])


def test_search_annotations():
    model = parse_model("""int: fee = 3; var 0.0..1.0: f; var bool: b;
        solve :: restart_luby(9) :: odd([[1], ["x", deep(er([undeclared]))]]) :: relax_and_reconstruct([b, true], 80)
        :: float_search([f], 0.01, input_order, indomain_split, complete) :: int_search([1], a, b, c)
        :: warm_start_array([warm_start([b], [true]), warm_start([b], [7])]) maximize fee;""")
    f, b = model.variables
    assert model.branchings == [([f], "input_order", "indomain_split")]
    assert (model.warm_start, model.relaxable, model.objective) == ([(b, True)], [b], 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "model: the file is empty"),
        (b"\x7fELF\x02\x01\x00\x00", "model: this is a binary file"),
        ("var 1..2: x;\n", "the file has no solve item"),
        ("var 1..2: x;\nconstraint int_le(x,", "model:2: the file ends in the middle of an item"),
        ('solve :: a("b) satisfy;', "model:1: syntax error: a string is not closed"),
        ("var 1..2: x\nvar 1..2: y;\n...", "model:2: syntax error: unexpected 'var 1..2: y;'"),
        ("\n\nvar 1..2: x $;...", "model:3: syntax error: unexpected character '$'"),
        ("solve satisfy;\nsolve satisfy;", "model:2: syntax error: unexpected 'solve'"),
        ("solve minimize;", "expected 'satisfy'"),
        ("var set of 1..2: s; solve minimize s;", "the objective 's' is not a number"),
        ("var 1..2: x;\nvar bool: x;\n...", "model:2: 'x' is declared twice"),
        ("var bool: b;\nconstraint int_le(b,1);\n...", "model:2: int_le: expected var int, found 'b'"),
        ("var int: x;\nconstraint int_lin_le([x],[x],1);\n...", "expected int, found 'x'"),
        ("constraint int_le([1],1);\n...", "expected var int, found '[1]'"),
        ("constraint int_le(1.5,1);\n...", "expected var int, found '1.5'"),
        ('constraint int_le("a",1);\n...', "a string is allowed only in an annotation"),
        ("constraint int_le(f(1),1);\n...", "expected a value"),
        ("constraint int_le(1);\n...", "int_le takes 2 arguments, not 1"),
        ("constraint int_lin_le([1,2],[1],1);\n...", "its arrays differ in length"),
        ("constraint array_int_maximum(1,[]);\n...", "its array is empty"),
        ("constraint kangaroo_table([1,2],[1,2,3]);\n...", "its last row is incomplete"),
        ("constraint kangaroo_regular([1],1,1,[2],1,{1});\n...", "a transition leads to no state"),
        ("constraint gecode_circuit(1,[1]);\n...", "recompile with: minizinc -c --solver kangaroo"),
        ("constraint int_le(1,9223372036854775808);\n...", "does not fit in 64 bits"),
        (f"constraint int_le(1,{'9' * 5000});\n...", "does not fit in 64 bits"),
        ("constraint float_le(1.0,1e999);\n...", "too large for a 64-bit float"),
        ("constraint int_le(1,1x2);\n...", "'1x2' is not a number"),
        ("array [1..2] of int: a = [1];\n...", "declared with 2 elements but has 1"),
        ("array [0..1] of int: a = [1,2];\n...", "must be indexed by one range from 1"),
        ("array [1..1] of var int: a;\n...", "has no value"),
        ("array [1..1] of var int: a:: output_array([1..2]) = [1];\n...", "output_array do not match"),
        ("var string: s;\n...", "'string' is not a type"),
        ("var 1..infinity: x;\n...", "a set of integers cannot be infinite"),
        ("solve :: " + "f([" * 100_000, "nested more than 100 deep"),
        ('{"variables": {"x": ', "is the file truncated?"),
        ('{\n"variables": {,}}', "model:2: syntax error in JSON"),
        ('{"variables": {"x": {}, "x": {}}}', "'x' is declared twice"),
        ('{"variables": []}', "'variables' must be an object"),
        ('{"variables": ' + "[" * 100_000, "nested more than 100 deep"),
        ("{}", "'solve' must be an object"),
    ],
    ids=lambda value: ascii(value[:40]),
)
def test_faults(text, message):
    with pytest.raises(ModelError, match=re.escape(message)):
        parse_model(text.replace("...", "solve satisfy;") if isinstance(text, str) else text)


def mutated(random, text):
    pieces = re.findall(r"\w+|.", text, re.DOTALL)
    for _ in range(random.randint(1, 3)):
        place = random.randrange(len(pieces))
        stranger = random.choice([*pieces, "", "", "'", "\\", "\0", "é", "٣", "1e400", "9" * 400, "null", "[]", "{}"])
        pieces[place : place + random.choice([0, 1, 1, 1, 3])] = [stranger]
    return "".join(pieces)


@pytest.mark.parametrize("sample", [SAMPLE, json.dumps(SAMPLE_JSON, separators=",:")], ids=["text", "json"])
def test_fuzz(sample):
    """Damaged input gives a model that can be checked and printed, or an error of one line."""
    random, accepted = Random(1), 0
    for text in [mutated(random, sample) for _ in range(3000)] + [sample[:end] for end in range(len(sample))]:
        try:
            model = parse_model(text)
        except ModelError as error:
            assert len(str(error).splitlines()) == 1 and len(str(error)) < 300, text
            continue
        blanks = [{"bool": False, "int": 1, "float": 1.0, "set": IntSet()}[each.type] for each in model.variables]
        Checker(model).failure(blanks)
        assert format_solution(model, blanks).count("\n") == len(model.outputs), text
        accepted += 1
    assert accepted > 20


def test_solutions_are_printed_for_minizinc():
    model = parse_model(SAMPLE)
    assert format_solution(model, [-2, 3, 0.1 + 0.2, IntSet.of([1, 3]), False]).splitlines() == [
        "x = -2;",
        "f = 0.30000000000000004;",
        "s = {1,3};",
        "b = false;",
        "grid = array2d(0..1, -1..0, [-2, 7, 3, -2]);",
    ]
    model = parse_model("""array [1..0] of var int: none :: output_array([1..2, 1..0]) = [];
        array [1..2] of var bool: truths :: output_array([1..2]) = [true, false];
        array [1..2] of var set of int: sets :: output_array([1..2]) = [{}, {1, 2}]; solve satisfy;""")
    assert format_solution(model, []).splitlines() == [
        "none = array2d(1..2, 1..0, []);",
        "truths = array1d(1..2, [true, false]);",
        "sets = array1d(1..2, [{}, 1..2]);",
    ]
