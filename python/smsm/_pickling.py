"""The one private function that pickles name, so that modules can move without breaking them."""

from typing import Any

_KINDS: dict[str, type["Restorable"]] = {}


class Restorable:
    """A class that pickles by its bare name, which is therefore part of the stored format."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if cls.__module__.startswith("smsm."):
            _KINDS[cls.__name__] = cls

    @classmethod
    def _restored(cls, *state: Any) -> Any:
        """An object from what `_reduced` was given, by this version or any earlier one."""
        raise NotImplementedError

    def _reduced(self, *state: Any) -> tuple[Any, ...]:
        """A result for `__reduce__`. A user's subclass goes by its own module and name."""
        kind = type(self)
        return _restore, (kind.__name__ if is_built_in(kind) else kind, *state)


def is_built_in(kind: type) -> bool:
    return _KINDS.get(kind.__name__) is kind


def _restore(kind: str | type[Restorable], *state: Any) -> Any:
    if isinstance(kind, str) and kind not in _KINDS:
        raise ValueError(f"the pickle holds a {kind}, which this smsm lacks; upgrade smsm")
    return (_KINDS[kind] if isinstance(kind, str) else kind)._restored(*state)


_restore.__module__ = "smsm"
