"""Translates one kernel to LLVM bitcode, with numba's type inference and lowering.

A kernel sees only the signatures of those it calls, so each is translated once, on its own.
`njit` would also link, optimise and emit every callee again for each level of callers above it.
"""

import inspect
from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba import types
from numba.core import cgutils, compiler, funcdesc, registry, targetconfig, typing
from numba.core.compiler_lock import global_compiler_lock
from numba.core.ir import Assign, Global
from numba.core.ir_utils import build_definitions
from numba.core.lowering import Lower
from numba.core.typed_passes import type_inference_stage
from numba.extending import models, register_model, typeof_impl

from kangaroo_fzn.native import numba_types
from kangaroo_fzn.native.kernels import INLINE, INSTRUCTION, role_of, symbol_of


class KernelType(types.ExternalFunction):
    def get_call_type(self, context: Any, arguments: Any, keywords: Any) -> Any:
        given = self.sig.pysig.bind(*arguments, **keywords).arguments
        for name, wanted in zip(self.sig.pysig.parameters, self.sig.args, strict=True):
            truncates = given.get(name) == types.float64 and wanted != types.float64
            if truncates or not context.can_convert(given.get(name, wanted), wanted):
                raise typing.templates.TypingError(f"{self.symbol} wants {wanted} for {name}, not {given[name]}")
        return self.sig


register_model(KernelType)(models.OpaqueModel)


@cache
def _type_of(function: Callable[..., Any]) -> KernelType:
    declared = inspect.signature(function)
    parameters = [numba_types.numba_type(parameter.annotation) for parameter in declared.parameters.values()]
    signature = numba_types.numba_type(declared.return_annotation)(*parameters)
    return KernelType(symbol_of(function), signature.replace(pysig=declared))


@typeof_impl.register(FunctionType)
def _type_function(function: Callable[..., Any], _: Any) -> Any:
    if role_of(function) == INSTRUCTION:
        return registry.cpu_target.typing_context.resolve_value_type(getattr(numba_types, function.__name__))
    return _type_of(function) if role_of(function) else None


def _passed_as(kind: Any) -> Any:
    """A Boolean travels as a whole word, which C reads alike on every system."""
    return types.int64 if kind == types.boolean else kind


def _declare(context: Any, module: Any, kernel: KernelType) -> Any:
    result, *parameters = [context.get_value_type(_passed_as(k)) for k in (kernel.sig.return_type, *kernel.sig.args)]
    function = cgutils.get_or_insert_function(module, ir.FunctionType(result, parameters), kernel.symbol)
    function.attributes.add("nounwind")
    return function


class KernelLowering(Lower):
    def _lower_call_ExternalFunction(self, kernel: KernelType, call: Any, signature: Any) -> Any:
        cast, builder, result = self.context.cast, self.builder, signature.return_type
        values = self.fold_call_args(kernel, signature, call.args, call.vararg, call.kws)
        passed = [cast(builder, x, kind, _passed_as(kind)) for x, kind in zip(values, signature.args, strict=True)]
        answer = builder.call(_declare(self.context, self.module, kernel), passed)
        return cast(builder, answer, _passed_as(result), result)

    def export(self, kernel: KernelType) -> Any:
        """Wrap the lowered function, which follows numba's calling convention, in one that follows C's."""
        function, cast = _declare(self.context, self.module, kernel), self.context.cast
        builder, kinds, result = ir.IRBuilder(function.append_basic_block()), kernel.sig.args, kernel.sig.return_type
        values = [cast(builder, x, _passed_as(kind), kind) for x, kind in zip(function.args, kinds, strict=True)]
        status, answer = self.call_conv.call_function(builder, self.function, result, kinds, values)
        with cgutils.if_unlikely(builder, status.is_error):
            numba_types.trap(builder)
        builder.ret(cast(builder, answer, result, _passed_as(result)))
        return function


class Library:
    """Stands in for numba's code library, and only notes which of numba's own helpers are called."""

    def __init__(self) -> None:
        self.helpers: dict[Any, None] = {}

    def create_ir_module(self, name: str) -> Any:
        return ir.Module(name)

    def add_ir_module(self, module: Any) -> None:
        """The caller takes the module from the lowering."""

    def add_linking_library(self, library: Any) -> None:
        self.helpers[library] = None


@cache
def _contexts() -> tuple[Any, Any, Any]:
    flags = compiler.Flags()
    flags.nrt, flags.error_model = False, "numpy"
    typer, target = registry.cpu_target.typing_context, registry.cpu_target.target_context
    typer.refresh()
    target.refresh()
    return typer, compiler._make_subtarget(target, flags), flags


def _front_end(function: Callable[..., Any]) -> Any:
    plain = inspect.unwrap(function)
    body = compiler.run_frontend(FunctionType(plain.__code__, {**numba_types.BUILTINS, **plain.__globals__}))
    for block in body.blocks.values():
        for place, step in reversed(list(enumerate(block.body))):
            # After `best = NONE`, numba would let `best` hold no other number: go through a copy.
            if isinstance(step, Assign) and isinstance(step.value, Global) and not step.target.is_temp:
                copy = block.scope.make_temp(step.loc)
                block.body[place : place + 1] = Assign(step.value, copy, step.loc), Assign(copy, step.target, step.loc)
    body._definitions = build_definitions(body.blocks)
    return body


def _lower(function: Callable[..., Any], library: Library) -> Any:
    kernel, body = _type_of(function), _front_end(function)
    typer, target, flags = _contexts()
    with global_compiler_lock, targetconfig.ConfigStack().enter(flags), target.push_code_library(library):
        typed = type_inference_stage(typer, target, body, kernel.sig.args, kernel.sig.return_type)
        descriptor = funcdesc.PythonFunctionDescriptor.from_specialized_function(
            body, *typed[:3], mangler=target.mangler, inline=True, noalias=False, abi_tags=()
        )
        lowered = KernelLowering(target, library, descriptor, body, metadata={})
        lowered.lower()
        exported = lowered.export(kernel)
    if role_of(function) == INLINE:
        exported.attributes.add("alwaysinline")
    return llvm.parse_assembly(str(lowered.module))


def translate(function: Callable[..., Any]) -> Any:
    """Returns an LLVM module that defines the kernel under its symbol."""
    library = Library()
    module = _lower(function, library)
    for helper in library.helpers:
        module.link_in(helper._get_module_for_linking(), preserve=True)
    module.verify()
    return module
