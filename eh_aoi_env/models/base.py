"""What harvest and channel models share: a name, and a plain form for files."""

import dataclasses
from collections.abc import Mapping
from typing import Any, ClassVar, Protocol, Self

import numpy as np

from eh_aoi_env.checks import InputError, known_keys, known_keywords, one_of, shown


class NetworkSize(Protocol):
    """What our own models read of a `NetworkConfig`, which in turn holds them."""

    @property
    def n_devices(self) -> int: ...

    @property
    def tx_energy(self) -> int: ...


def plain(value: Any) -> Any:
    """`value` in the types that JSON and TOML have."""
    if isinstance(value, Model):
        return value.to_dict()
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return list(value) if isinstance(value, tuple) else value


@dataclasses.dataclass(frozen=True)
class Model:
    """A subclass is a frozen dataclass that names itself: `class X(Base, name="x")`."""

    name: ClassVar[str]
    role: ClassVar[str]
    registry: ClassVar[dict[str, Any]]

    def __init_subclass__(cls, name: str | None = None) -> None:
        if name is not None:
            cls.name = name
            cls.registry[name] = cls

    def __new__(cls, *args: Any, **settings: Any) -> Self:
        known_keywords(f"{cls.role} setting", settings, cls._setting_names())
        return super().__new__(cls)

    @classmethod
    def _setting_names(cls) -> list[str]:
        return [field.name for field in dataclasses.fields(cls)]

    def _set(self, **settings: Any) -> None:
        for name, value in settings.items():
            object.__setattr__(self, name, value)

    def to_dict(self) -> dict[str, Any]:
        settings = {name: plain(getattr(self, name)) for name in self._setting_names()}
        return {"model": self.name, **settings}

    @classmethod
    def parse(cls, source: Any) -> Self:
        """A model from an instance, its name, or the form that `to_dict` gives."""
        if isinstance(source, cls):
            if getattr(source.registry.get(getattr(source, "name", "")), "__qualname__", None) != (
                type(source).__qualname__
            ):
                raise InputError(
                    f"{type(source).__name__} needs a name of its own, for stored results: "
                    f'class {type(source).__name__}({cls.__name__}, name="...")'
                )
            return source
        if isinstance(source, str):
            source = {"model": source}
        if not isinstance(source, Mapping) or "model" not in source:
            raise InputError(
                f"{cls.role} must be a {cls.__name__}, a name or a table with a 'model' key "
                f"({', '.join(cls.registry)}), not {shown(source)}"
            )
        model = cls.registry[one_of(f"{cls.role} model", source["model"], cls.registry)]
        settings = {key: value for key, value in source.items() if key != "model"}
        known_keys(f"{cls.role} setting", settings, model._setting_names())
        for field in dataclasses.fields(model):
            required = field.default is field.default_factory is dataclasses.MISSING
            if required and field.name not in settings:
                raise InputError(f"the {model.name} {cls.role} needs the setting {field.name!r}")
        return model(**settings)
