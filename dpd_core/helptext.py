"""Completes docstrings, so that an argument that several functions share is explained in one place."""

import inspect
import re
import textwrap
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

_ARGS = re.compile(r"^Args:\n((?: {4}.*\n?)+)", re.M)
_WIDTH = 100

PROGRESS_HELP = {
    "progress": "Called with the share of work done, from 0 to 1. It may raise `Cancelled`. Default: no reports.",
}
WORKERS_HELP = PROGRESS_HELP | {
    "workers": 'How many local processes to use. With more than one, call this under `if __name__ == "__main__":`.',
    "scheduler": "The address of a Dask scheduler to run on. Default: this machine.",
    "checkpoint": "A file that keeps finished work, so that a later call does only what it lacks. Default: none.",
}


def literal(value: object) -> str:
    """As one would type it."""
    return f'"{value}"' if isinstance(value, str) else repr(value)


def one_of(values: Iterable[object], spell: Callable[[object], str] = literal) -> str:
    *others, last = map(spell, values)
    return f"{', '.join(others)} or {last}" if others else last


def _entry(name: str, text: str, default: object = None) -> str:
    if default not in (None, inspect.Parameter.empty) and "Default:" not in text:
        text += f" Default: {literal(default)}."
    return textwrap.fill(f"{name}: {text}", _WIDTH, initial_indent=" " * 4, subsequent_indent=" " * 8) + "\n"


def explained(*shared: Mapping[str, str], options: Iterable[str] = ()) -> Callable[[Function], Function]:
    """Rewrite a function's `Args:` to list every argument in order, with the default from its signature.

    An argument's text is the docstring's own, or else that of the last of `shared` to have it. Where the default is
    None, the text must say what that stands for. `options` names the keywords that `**options` passes on.
    """

    def complete(function: Function) -> Function:
        if not function.__doc__:  # As under `python -OO`.
            return function
        doc = inspect.cleandoc(function.__doc__) + "\n"
        texts = {name: text for glossary in shared for name, text in glossary.items()}
        if own := _ARGS.search(doc):
            entries = re.findall(r"^ {4}(\w+): (.*(?:\n {8}.*)*)", own[1], re.M)
            texts |= {name: " ".join(text.split()) for name, text in entries}
            before, after = doc[: own.start()], doc[own.end() :]
        else:
            head, *later = re.split(r"\n(?=\n(?:Returns|Raises):\n)", doc.rstrip(), maxsplit=1)
            before, after = f"{head}\n\n", "".join(later)
        defaults = {name: one.default for name, one in inspect.signature(function).parameters.items()}
        listed = "".join(_entry(name, texts[name], default) for name, default in defaults.items() if name in texts)
        if passed := "".join(_entry(name, texts[name]) for name in options if name not in defaults):
            listed += f"\nOptions:\n{passed}"
        function.__doc__ = f"{before}Args:\n{listed}{after}".rstrip()
        return function

    return complete
