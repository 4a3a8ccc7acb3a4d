"""All that relies on numba's private parts: references, linking, the disk cache, and entries."""

import contextlib
import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, ClassVar, TypeVar

import llvmlite
import numba
import numpy as np
from numba import config, njit, typeof, types
from numba.core import cgutils
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.datamodel.models import PrimitiveModel
from numba.core.dispatcher import Dispatcher
from numba.core.extending import _Intrinsic
from numba.core.registry import CPUDispatcher
from numba.core.typing.templates import AttributeTemplate, builtin_registry
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    register_model,
    type_callable,
)

from solver.scheme.digest import digest_of

OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
KEPT_DIGESTS = 8
"""So that checkouts which share a folder, and branches of one, do not evict each other's code."""
BOUND_BYTES = 16_384
LOCK_TIMEOUT = 600
"""Seconds to wait for another process that is compiling the same, in case it has been suspended."""


T = TypeVar("T")


class _Reference(types.Type):
    """A pointer to a named tuple. It is read as the tuple is, and so are the named tuples in it.

    numba itself passes a tuple as all of its numbers, hundreds for the kernel's, and LLVM then
    spends most of its time on those.
    """

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"&{target.instance_class.__name__}")

    @property
    def key(self) -> Any:
        return self.target


@register_model(_Reference)
class _ReferenceModel(PrimitiveModel):
    def __init__(self, models: Any, kind: _Reference) -> None:
        super().__init__(models, kind, models.lookup(kind.target).get_value_type().as_pointer())


def _referenced(kind: Any) -> Any:
    return _Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


@infer_getattr
class _ReferenceFields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:
        fields = kind.target.fields
        return _referenced(kind.target[fields.index(name)]) if name in fields else None


@lower_getattr_generic(_Reference)
def _read_field(_context: Any, builder: Any, kind: _Reference, pointer: Any, name: str) -> Any:
    index = kind.target.fields.index(name)
    field = cgutils.gep_inbounds(builder, pointer, 0, index)
    return field if isinstance(kind.target[index], types.BaseNamedTuple) else builder.load(field)


def recalled(value: T, memory: Any) -> T:
    """In compiled code, a reference to the named tuple, or for None to that which was last given.

    `memory` keeps its pointers and numbers in between, and the caller keeps its arrays alive.
    """
    return value


@type_callable(recalled)
def _type_recalled(_context: Any) -> Any:
    return lambda value, memory: _Reference(value.type)


@lower_builtin(recalled, types.Optional, types.Array)
def _recall(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    given = context.make_helper(builder, signature.args[0], arguments[0])
    memory = context.make_array(signature.args[1])(context, builder, arguments[1]).data
    layout = context.get_value_type(signature.args[0].type)
    size = context.get_abi_sizeof(layout)
    if size > BOUND_BYTES:
        raise TypeError(f"the arguments take {size} bytes; raise BOUND_BYTES")
    with builder.if_then(cgutils.as_bool_bit(builder, given.valid)):
        builder.store(given.data, builder.bitcast(memory, layout.as_pointer()))
    # LLVM knows of a copy on the stack that no write to an array can change it.
    copy = cgutils.alloca_once(builder, layout)
    cgutils.raw_memcpy(builder, copy, memory, context.get_constant(types.intp, size), 1)
    return copy


class _LinkedOnly(JITCodeLibrary):
    """The code of a function that only compiled code calls, which waits for its entry.

    numba would optimize it and generate machine code, and then again with every caller.
    """

    def _optimize_final_module(self) -> None:
        return None

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        return self if self._finalized else self._codegen

    def set_env(self, name: str, environment: Any) -> None:
        """numba asks this of the code generator, but only a caller from Python needs it."""


class _WholeProgram(JITCodeLibrary):
    """The code of an entry. LLVM may rely on it that nothing else links to its functions."""

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage.name == "linkonce_odr":
                function.linkage = "internal"
        super()._optimize_final_module()


def _compiler_for(library: Any) -> Any:
    class Pipeline(Compiler):
        def compile_extra(self, function: Any) -> Any:
            self.state.library = library(self.state.targetctx.codegen(), function.__qualname__)
            self.state.library.enable_object_caching()
            return super().compile_extra(function)

    return Pipeline


INNER = OPTIONS | {"pipeline_class": _compiler_for(_LinkedOnly)}
"""The options of a function that is no entry."""


class _InliningDispatcher(CPUDispatcher):
    """numba inlines only a dispatcher before it infers types, but would compile one when called."""

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.py_func(*arguments, **keywords)


def inlining_dispatcher(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function, inlined wherever compiled code calls it, and plain Python elsewhere."""
    options = {"inline": "always", "nopython": True, "boundscheck": None, **OPTIONS}
    return function if config.DISABLE_JIT else _InliningDispatcher(function, targetoptions=options)


def kernel_digest(function: Callable[..., Any], signature: tuple[Any, ...]) -> str:
    """Of all that the machine code depends on besides the processor, which numba's index holds."""
    overloads: dict[int, list[Any]] = {}
    for overloaded, kind in builtin_registry.globals:
        overloads.setdefault(id(overloaded), []).extend(getattr(kind, "templates", ()))

    def registrations(value: object) -> list[Any]:
        if isinstance(value, Dispatcher):
            return [value.py_func, value.targetoptions, value.locals]
        if isinstance(value, _Intrinsic):
            return [value._defn]
        return [
            [each._overload_func, each._jit_options, each._inline.is_always_inline]
            for each in overloads.get(id(value), ())
            if _is_ours(getattr(each, "_overload_func", None))
        ]

    versions = [library.__version__ for library in (numba, llvmlite, np)]
    switches = [repr(config.OPT), config.BOUNDSCHECK, config.LOOP_VECTORIZE, config.SLP_VECTORIZE]
    own_code = [_read_field, _recall, _WholeProgram._optimize_final_module]
    layouts = [_layout(kind) for kind in signature]
    return digest_of(
        [function, own_code, layouts, OPTIONS, versions, switches],
        registrations,
    )


def _is_ours(overload: Any) -> bool:
    """Which of its own overloads numba has registered depends on what it has imported so far."""
    if overload is None:
        return False
    return not overload.__module__.startswith("numba.") or overload.__name__ == "ov_wrap"


def _layout(kind: Any) -> Any:
    """numba takes two named tuples for one type even if their fields have changed places."""
    if isinstance(kind, types.Optional):
        return _layout(kind.type)
    if isinstance(kind, types.BaseTuple):
        return [getattr(kind, "instance_class", None), [_layout(each) for each in kind.types]]
    return str(kind)


class _DigestCache(FunctionCache):
    """A disk cache that is valid for one digest, and whose faults cost only time.

    numba's own is renewed when the entry's file changes, but not when a function that it calls
    from another file does. Under NUMBA_CACHE_DIR it would also be tied to the checkout's path.
    """

    def __init__(self, function: Callable[..., Any], digest: str) -> None:
        super().__init__(function)
        if config.CACHE_DIR and Path(self.cache_path).parent == Path(config.CACHE_DIR):
            with contextlib.suppress(OSError):
                Path(self.cache_path).rmdir()
            self._cache_path = config.CACHE_DIR
        self._name_start = function.__name__
        self._name = f"{self._name_start}-{digest}.{sys.implementation.cache_tag}"
        self._cache_file = IndexDataCacheFile(self.cache_path, self._name, digest)

    def holds(self, signature: Any, target_context: Any) -> bool:
        with contextlib.suppress(Exception):  # unpickling a damaged index can raise anything
            key = self._index_key(signature, target_context.codegen())
            return Path(self.cache_path, self._cache_file._load_index()[key]).exists()
        return False

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Let processes that start together compile once. Without a lock, each compiles."""
        from filelock import FileLock

        with contextlib.ExitStack() as stack:
            with contextlib.suppress(OSError, NotImplementedError):
                lock = FileLock(Path(self.cache_path, f"{self._name}.lock"), timeout=LOCK_TIMEOUT)
                stack.enter_context(lock)
            yield

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        try:
            found = super().load_overload(signature, target_context)
        except Exception:  # noqa: BLE001 - unpickling a damaged file can raise anything
            with contextlib.suppress(OSError):
                self.flush()
            return None
        with contextlib.suppress(OSError):
            os.utime(self._cache_file._index_path)  # which marks it as recently used
        return found

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):  # a full disk, or an index that cannot be replaced
            key = self._index_key(signature, compiled.codegen)
            if self._impl.check_cachable(compiled):
                self._cache_file.save(key, self._impl.reduce(compiled))
            self._remove_unused()

    def _remove_unused(self) -> None:
        folder = Path(self.cache_path)
        indices = sorted(folder.glob(f"{self._name_start}-*.nbi"), key=os.path.getmtime)
        for index in indices[:-KEPT_DIGESTS]:
            for file in folder.glob(f"{index.stem}.*"):
                file.unlink(missing_ok=True)


class Entry:
    """A function compiled once, for the types of its first arguments, and kept on disk.

    Later calls skip numba's look at the types, which takes as long as a hundred time steps. So
    every call must pass the same types; `signature_of` lets a test hold callers to that.
    """

    before_compiling: ClassVar[Callable[[], bool] | None] = None
    """Called when the code is not on disk. If it returns False, the call runs as plain Python."""

    def __init__(self, function: Callable[..., None]) -> None:
        self._function = function
        self._dispatcher = njit(
            nogil=True,
            no_cfunc_wrapper=True,
            pipeline_class=_compiler_for(_WholeProgram),
            **OPTIONS,
        )(function)
        self._compiled = function if config.DISABLE_JIT else None
        self._signature: tuple[Any, ...] | None = None
        self._cache: _DigestCache | None = None

    def __call__(self, *arguments: Any) -> None:
        if self._compiled is None:
            self._compiled = self._load(arguments)
        if self._compiled is None:
            with np.errstate(all="ignore"):
                self._function(*arguments)
        else:
            self._compiled(*arguments)

    def _load(self, arguments: tuple[Any, ...]) -> Any:
        if self._signature is None:
            signature = self.signature_of(*arguments)
            digest = kernel_digest(self._function, signature)
            with contextlib.suppress(RuntimeError):  # nowhere to keep it, as in a read-only home
                self._cache = self._dispatcher._cache = _DigestCache(self._function, digest)
            self._signature = signature
        if self._cache and self._cache.holds(self._signature, self._dispatcher.targetctx):
            return self._dispatcher.compile(self._signature)
        if Entry.before_compiling and not Entry.before_compiling():
            return None
        with self._cache.locked() if self._cache else contextlib.nullcontext():
            return self._dispatcher.compile(self._signature)

    @property
    def is_loaded(self) -> bool:
        return self._compiled is not None

    @property
    def index_file(self) -> Path | None:
        """Of the code on disk, after the first call. Its other files begin with the same stem."""
        return Path(self._cache._cache_file._index_path) if self._cache else None

    @staticmethod
    def signature_of(*arguments: Any) -> tuple[Any, ...]:
        return tuple(map(typeof, arguments))


class RepeatedEntry(Entry):
    """An entry (named tuple, memory, count) that is called many times with the same tuple.

    Unpacking the kernel's arrays takes as long as twenty time steps of a small run. So the function
    reads the tuple through `recalled`, and only its first call is given it.
    """

    def bind(self, value: tuple[Any, ...]) -> Callable[[int], None]:
        memory = np.empty(BOUND_BYTES // 8)
        is_kept = False

        def call(count: int) -> None:
            nonlocal is_kept
            if is_kept:
                self._compiled(None, memory, count)  # type: ignore[misc]
            else:
                was_loaded = self.is_loaded  # Another thread may load it during a plain call.
                self(value, memory, count)
                is_kept = was_loaded and not config.DISABLE_JIT

        return call

    @staticmethod
    def signature_of(*arguments: Any) -> tuple[Any, ...]:
        first, *others = map(typeof, arguments)
        return types.Optional(first), *others
