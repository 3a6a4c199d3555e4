"""Every predicate that a model may call, with the types and shapes of its arguments."""

from kangaroo_fzn.compiler.arguments import ShapeRule, Type, alike, not_empty, types_of
from kangaroo_fzn.compiler.global_constraints.registry import GLOBALS

_FLOAT_FUNCTIONS = "abs sqrt exp ln log2 log10 sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh"

# Each of these also has a `_reif` form, whose extra last argument tells whether the relation holds.
_RELATIONS = {
    "int_eq int_ne int_le int_lt": "var int, var int",
    "int_lin_eq int_lin_ne int_lin_le": "int[], var int[], int",
    "bool_eq bool_le bool_lt": "var bool, var bool",
    "bool_clause": "var bool[], var bool[]",
    "set_in": "var int, var set",
    "set_eq set_ne set_le set_lt set_subset set_superset": "var set, var set",
    "float_eq float_ne float_le float_lt": "var float, var float",
    "float_lin_eq float_lin_ne float_lin_le float_lin_lt": "float[], var float[], float",
    "float_in": "var float, float, float",
    **{each.predicate: each.signature for each in GLOBALS if each.condition},
}

_OTHERS = {
    "int_abs": "var int, var int",
    "int_plus int_times int_div int_mod int_pow int_min int_max": "var int, var int, var int",
    "array_int_maximum array_int_minimum": "var int, var int[]",
    "array_int_element": "var int, int[], var int",
    "array_var_int_element": "var int, var int[], var int",
    "bool2int": "var bool, var int",
    "bool_not": "var bool, var bool",
    "bool_and bool_or bool_xor": "var bool, var bool, var bool",
    "bool_lin_eq": "int[], var bool[], var int",
    "bool_lin_le": "int[], var bool[], int",
    "array_bool_and array_bool_or": "var bool[], var bool",
    "array_bool_xor": "var bool[]",
    "array_bool_element": "var int, bool[], var bool",
    "array_var_bool_element": "var int, var bool[], var bool",
    "set_card": "var set, var int",
    "set_union set_intersect set_diff set_symdiff": "var set, var set, var set",
    "array_set_element": "var int, set[], var set",
    "array_var_set_element": "var int, var set[], var set",
    "int2float": "var int, var float",
    "float_ceil float_floor float_round": "var float, var int",
    " ".join(f"float_{function}" for function in _FLOAT_FUNCTIONS.split()): "var float, var float",
    "float_plus float_times float_div float_pow float_min float_max": "var float, var float, var float",
    "array_float_maximum array_float_minimum": "var float, var float[]",
    "array_float_element": "var int, float[], var float",
    "array_var_float_element": "var int, var float[], var float",
    **{each.predicate: each.signature for each in GLOBALS if not each.condition},
}


def _expand(groups: dict[str, str]) -> dict[str, tuple[Type, ...]]:
    return {predicate: types_of(types) for predicates, types in groups.items() for predicate in predicates.split()}


RELATIONS = _expand(_RELATIONS)
# A model may declare `_imp` forms of these itself. Their extra argument only implies the relation.
HALF_REIFIED = [predicate for predicate in RELATIONS if predicate.startswith(("int_", "bool_"))]
SIGNATURES = {
    **RELATIONS,
    **{f"{predicate}_reif": (*types, Type("bool", var=True)) for predicate, types in RELATIONS.items()},
    **{f"{predicate}_imp": (*RELATIONS[predicate], Type("bool", var=True)) for predicate in HALF_REIFIED},
    **_expand(_OTHERS),
}

_SHAPE_RULES = {
    **{predicate: alike(0, 1) for predicate in SIGNATURES if "_lin_" in predicate},
    **{f"array_{base}_{end}": not_empty(1) for base in ("int", "float") for end in ("maximum", "minimum")},
    **{each.predicate: each.shape for each in GLOBALS},
}


def shape_rule(predicate: str) -> ShapeRule | None:
    return _SHAPE_RULES.get(predicate.removesuffix("_reif"))
