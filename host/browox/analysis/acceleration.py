"""Runs the firmware's viper functions through numba, where there is no MicroPython for them.

Each is compiled when it is first called. Its translation is a file in the user's cache folder,
named by its content, and numba keeps the machine code beside it.
"""

import atexit
import functools
import importlib.util
import inspect
import os
import shutil
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import platformdirs

from browox.analysis.translation import Translation, translate, viper_definitions

__all__ = ["ViperFunction", "compiled", "firmware_functions", "functions_of", "is_available"]


class ViperFunction:
    """Its code is exchanged in place, because other modules hold the function itself."""

    def __init__(self, function: FunctionType, translator: Callable[[], Translation]) -> None:
        self.function = function
        self.translation = functools.cache(translator)
        self._plain = function.__code__, function.__defaults__
        self._fast = self._calling(self._first_call, ())

    def use(self, fast: bool) -> None:
        """Let the function run its machine code, or its Python again."""
        self.function.__code__, self.function.__defaults__ = self._fast if fast else self._plain

    def _calling(self, target: Any, buffers: Sequence[Any]) -> tuple[CodeType, Any]:
        code, defaults = self._plain
        return _relay(code.co_argcount, len(buffers)), (*(defaults or ()), target, *buffers)

    def _first_call(self, *arguments: Any) -> Any:
        try:
            import numba

            translation = self.translation()
            target = _load(translation).compiled
            target.compile(tuple(map(numba.typeof, (*arguments, *translation.buffers))))
            self._fast = self._calling(target, translation.buffers)
        except Exception as error:  # whatever is wrong with numba or its cache, Python still works
            self._fast = self._plain
            cause = str(error).strip().partition("\n")[0]
            warnings.warn(
                f"numba cannot compile the signal chain, which runs slowly ({cause}). "
                f"It may help to delete {cache_folder()}.",
                RuntimeWarning,
                stacklevel=1,
            )
        self.use(fast=True)
        return self.function(*arguments)


def is_available() -> bool:
    """Whether numba is installed. Asking does not load it."""
    return importlib.util.find_spec("numba") is not None


def functions_of(source: str, names: dict[str, Any]) -> list[ViperFunction]:
    """The viper functions of a module or a gate, whose globals are `names`."""

    def callee(function: FunctionType) -> Translation | None:
        known = (*found, *firmware_functions())
        return next((one.translation() for one in known if one.function is function), None)

    found = [
        ViperFunction(function, functools.partial(translate, definition, names, callee))
        for function, definition in viper_definitions(source, names).items()
    ]
    return found


def firmware_functions() -> list[ViperFunction]:
    """Those of every module of the firmware that has been imported."""
    loaded = [m for name, m in sys.modules.copy().items() if name.startswith("browox_firmware.")]
    return [function for module in loaded for function in _functions_of_module(module)]


@contextmanager
def compiled(functions: Sequence[ViperFunction]) -> Iterator[None]:
    """Within the block, the functions run as machine code."""
    try:
        for function in functions:
            function.use(fast=True)
        yield
    finally:
        for function in functions:
            function.use(fast=False)


@functools.cache
def cache_folder() -> Path:
    """The user's own; where that cannot be written, one that lasts as long as this process."""
    folder = platformdirs.user_cache_path("browox", appauthor=False) / "viper"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        folder = Path(tempfile.mkdtemp())
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


@functools.cache
def _functions_of_module(module: ModuleType) -> list[ViperFunction]:
    return (
        functions_of(inspect.getsource(module), vars(module))
        if hasattr(module, "micropython")
        else []
    )


@functools.cache
def _relay(arguments: int, buffers: int) -> CodeType:
    given, added = [f"a{i}" for i in range(arguments)], [f"b{i}" for i in range(buffers)]
    text = f"lambda {', '.join([*given, 'target', *added])}: target({', '.join(given + added)})"
    code: CodeType = eval(text).__code__
    return code


def _load(translation: Translation) -> Any:
    if translation.name not in sys.modules:
        for callee in translation.callees:
            _load(callee)
        path, source = cache_folder() / f"{translation.name}.py", translation.source.encode()
        if not path.exists() or path.read_bytes() != source:  # a new date would void numba's cache
            _announce()
            draft = path.with_suffix(f".{os.getpid()}")
            draft.write_bytes(source)
            draft.replace(path)
        module = ModuleType(translation.name)
        exec(compile(source, path, "exec"), vars(module))
        sys.modules[translation.name] = module
    return sys.modules[translation.name]


@functools.cache
def _announce() -> None:
    print("Compiling the signal chain. Later runs start sooner.", file=sys.stderr, flush=True)
