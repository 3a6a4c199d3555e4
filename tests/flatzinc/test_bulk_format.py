"""The reader of large files, and the packed constraints that it gives, against the general reader."""

import pickle
import re
from collections import Counter
from random import Random

import pytest
from random_models import DISCRETE_PREDICATES, RandomModel, assignments, show
from solving import assert_solved_exactly

from kangaroo_fzn.checker import Checker
from kangaroo_fzn.compiler.lowering import stamping
from kangaroo_fzn.compiler.lowering.to_network import lower
from kangaroo_fzn.compiler.signatures import SIGNATURES
from kangaroo_fzn.errors import ModelError
from kangaroo_fzn.flatzinc import reader
from kangaroo_fzn.flatzinc.reader import parse_in_bulk, parse_model, read_model
from kangaroo_fzn.model import Variable
from kangaroo_fzn.packed import PackedConstraints

SAMPLE = r"""predicate kangaroo_table(array [int] of var int: x,array [int,int] of int: rows);
array [1..2] of int: signs = [1,-1];
array [1..2] of set of int: groups = [{},2..4];
var -0o17..5: x:: output_var;
var {1,3,7}: _y ::var_is_introduced :: is_defined_var;
var 0.5..1e1: f:: output_var:: mzn_path("a; b = % \"c\" \\");
var set of 1..3: s:: output_var;
var bool: b:: output_var;
var 0..4: same:: output_var = x;
array [1..4] of var 0..9: grid:: output_array([0..1,-1..0]) = [x,7,_y,x];
array [1..0] of var bool: none ::var_is_introduced  = [];

constraint int_lin_le(signs,[x,_y],31):: mzn_constraint_name("black; \"white\")");
constraint int_lin_eq(signs,[x,_y],0):: ctx_pos:: defines_var(_y);
constraint kangaroo_symmetry_breaking_dropped(true);
constraint int_lin_le(signs,[same,3],2):: mzn_constraint_name("other");
constraint float_lin_le([1,2.5],[f,3],-0.0):: mzn_path("/home/me/plan.mzn|12|1|12|9|ca|forall;lib.mzn|3|");
constraint set_in_reif(x,{1,2,5},b):: defines_var(b):: domain;
constraint bool_xor(b,false);
constraint bool_clause([b],[]);
constraint array_var_int_element(x,grid,1);
constraint array_set_element(x,groups,s);
solve :: seq_search([int_search(grid,first_fail,indomain_min,complete),warm_start([x,f,2],[4,1,2])]) minimize x;
"""


def plain(value):
    if isinstance(value, Variable):
        return value.index, value.name, value.type, value.domain, value.introduced
    return [*map(plain, value)] if isinstance(value, list | tuple | PackedConstraints) else (type(value), value)


def contents(model):
    return {field: plain(value) for field, value in vars(model).items()}


def as_minizinc_writes(model):
    return show(model).replace(", ", ",") + "\n"


def test_sample():
    model, expected = parse_in_bulk(SAMPLE.encode()), parse_model(SAMPLE)
    assert contents(model) == contents(expected) == contents(pickle.loads(pickle.dumps(model)))
    assert plain(model.constraints[::-1]) == plain(expected.constraints[::-1])
    wanted = {"int_eq", "int_lin_le", "bool_not"}
    assert plain([*model.calls_of(wanted)]) == plain([*expected.calls_of(wanted)])


def test_every_predicate():
    for predicate in SIGNATURES:
        maker = RandomModel(Random(predicate))
        maker.variable("bool")
        text = as_minizinc_writes([maker.post(predicate) for _ in range(3)][-1])
        assert contents(parse_in_bulk(text.encode())) == contents(parse_model(text)), text


def test_damaged_text_is_declined_or_read_alike():
    random, accepted = Random(1), 0
    for _ in range(2500):
        pieces = re.findall(r"\w+|.", SAMPLE, re.DOTALL) if random.random() < 0.8 else SAMPLE.splitlines(True)
        place = random.randrange(len(pieces))
        pieces[place : place + random.choice([0, 1, 1, 2])] = [random.choice([*pieces, "", "", "\\", "\0", "é", "%"])]
        if model := parse_in_bulk((text := "".join(pieces)).encode()):
            assert contents(model) == contents(parse_model(text)), text
            accepted += 1
    assert accepted > 100


def test_a_fault_in_a_large_file_is_placed(tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "MIN_BULK_BYTES", 0)
    (path := tmp_path / "model.fzn").write_text(SAMPLE)
    assert isinstance(read_model(str(path)).constraints, PackedConstraints)
    path.write_text(SAMPLE.replace("[same,3]", "[same]"))
    with pytest.raises(ModelError, match="16: int_lin_le: its arrays differ in length"):
        read_model(str(path))


def test_the_checker_names_the_same_failure():
    for seed in range(40):
        random, maker = Random(seed), RandomModel(Random(seed), room=40)
        maker.variable("bool")
        for predicate in random.choices(DISCRETE_PREDICATES, k=2) * 2:
            maker.post(predicate)
        text = as_minizinc_writes(maker.model)
        packed, listed = Checker(parse_in_bulk(text.encode())), Checker(parse_model(text))
        assert all(packed.failure(each) == listed.failure(each) for each in assignments(maker.model)), text


@pytest.fixture
def always_stamping(monkeypatch):
    monkeypatch.setattr(stamping, "MIN_CALLS", 0)
    monkeypatch.setattr(stamping, "MIN_COPIES", 0)


@pytest.mark.usefixtures("always_stamping")
@pytest.mark.parametrize("predicate", sorted(stamping.STAMPED))
def test_stamped_models_have_the_same_solutions(predicate):
    for seed in range(6):
        maker = RandomModel(Random(seed), room=200, reuse=0.4)
        maker.variable("bool")
        text = as_minizinc_writes([maker.post(predicate) for _ in range(1 + seed % 3)][-1])
        assert_solved_exactly(parse_in_bulk(text.encode()))


def test_stamped_relations_are_those_of_the_rules():
    random, lines = Random(1), [f"var {i % 9}..{8 + i % 2}: x{i};\nvar bool: b{i};" for i in range(30)]
    calls = "int_lin_le_reif([{c},1,2],[{x},{y},{z}],{c},{b})", "int_eq_reif({x},{c},{b})", "int_times({x},{c},{y})"
    for _ in range(3000):
        words = {name: f"x{random.randrange(30)}" for name in "xyz"} | {"b": f"b{random.randrange(30)}"}
        lines.append(f"constraint {random.choice(calls)}:: defines_var({{b}});".format(c=random.randint(0, 4), **words))
    text = "\n".join([*lines, "solve satisfy;\n"])

    def relations(network):
        def names(*variables):
            return tuple(str(network.fixed[x]) if x in network.fixed else x for x in variables)

        return Counter(each._replace(operands=names(*each.operands)) for each in network.relations)

    assert relations(lower(parse_in_bulk(text.encode()))) == relations(lower(parse_model(text)))
