"""The Lark grammar of FlatZinc.

Lark spends about a microsecond on a byte when every atom is a token. So a run of items that are spelt
as MiniZinc spells them, one to a line, is a single token, and only other items take the general rules.

A group that is repeated possessively must be atomic, as in `(?>ab)*+`, here and in the reader's other patterns.
Before Python 3.11.5, `(?:ab)*+` keeps the text that its last, failed, round consumed (CPython gh-106052).
"""

_NAME = r"[A-Za-z_]\w*+"
_STRING = r'"(?>[^"\\\n]++|\\.)*+"'
_ATOM = r"[\w.+-]++"
_FLAT_ARRAY = r"\[[\w.,+ -]*+\]"
_FLAT_SET = r"\{[\w.,+ -]*+\}"
_VALUE = rf"(?:{_ATOM}|{_FLAT_ARRAY}|{_FLAT_SET})"
_ANNOTATIONS = rf"(?> *+:: ?\w++(?:\((?:{_VALUE}|{_STRING})\))?)*+"
DECLARED_TYPE = rf"(?:array \[1\.\.[0-9]{{1,18}}\] of (?:var )?|var )(?:set of )?(?:{_ATOM}|{_FLAT_SET})"

_DECLARATION = rf"{DECLARED_TYPE}: {_NAME}{_ANNOTATIONS} *+(?:= {_VALUE})?;\n"
_CONSTRAINT = rf"constraint \w++\({_VALUE}(?>,{_VALUE})*+\){_ANNOTATIONS};\n"

GRAMMAR = rf"""
start: _item* solve
_item: DECLARATIONS | CONSTRAINTS | _PREDICATE | declaration | array | constraint

declaration: type ":" NAME annotations ["=" expression] ";"
array: "array" expression "of" type ":" NAME annotations ["=" expression] ";"
constraint: "constraint" NAME "(" expressions ")" annotations ";"
solve: "solve" annotations NAME [expression] ";"

!type: "var"? ("set" "of")? _atom
annotations: ("::" expression)*
expressions: (expression ",")* expression?
?expression: _atom | FLAT_ARRAY | STRING
    | "[" expressions "]" -> sequence
    | NAME "(" expressions ")" -> call
_atom: NAME | NUMBER | range | FLAT_SET | members
range: NUMBER ".." (NUMBER | NAME)
members: "{{" expressions "}}"

DECLARATIONS.2: /(?>{_DECLARATION}){{1,1000}}+/
CONSTRAINTS.2: /(?>{_CONSTRAINT}){{1,1000}}+/
_PREDICATE.2: /predicate\s(?>[^;%]++|%.*+)*+;/
FLAT_ARRAY.1: /{_FLAT_ARRAY}/
FLAT_SET.1: /{_FLAT_SET}/
STRING: /{_STRING}/
NAME: /[^\W\d]\w*+|'[^'\n]++'/
NUMBER: /[-+]?(?:0x[0-9a-fA-F]++|0o[0-7]++|[0-9]++(?:\.[0-9]++)?(?:[eE][-+]?[0-9]++)?)|[-+]infinity/
%ignore /(?>\s++|%.*+)++/
"""
