"""The rows that describe cargo: what is offered, what is loaded and what is left."""

from dataclasses import dataclass

from railcore.columns import CLOCK, TEXT, column, number, whole

# Less than a kilogram is rounding, not cargo.
TONNE_TOLERANCE = 0.001

Flow = tuple[str, str, str]
"""Origin, destination and product."""

_TONNES = number(0, 10_000_000)
_PRODUCT = "The product. Blank: `cargo.default_product`."


@dataclass(frozen=True, slots=True)
class Product:
    name: str = column("product", TEXT, "The product's name.")
    ready: int = column("ready", CLOCK, "When the day's cargo is ready to leave.", 0)
    deadline: int | None = column(
        "deadline", CLOCK, "When it must have arrived; 35:00 is 11:00 the next day. Blank: no deadline.", None
    )
    tariff_per_t: float | None = column("tariff_per_t", number(), "Revenue for each tonne carried.", None)
    tariff_per_t_km: float | None = column(
        "tariff_per_t_km", number(), "Revenue for each tonne and km of the shortest route; the two tariffs add.", None
    )


class _OfFlow:
    __slots__ = ()
    origin: str
    destination: str
    product: str

    @property
    def flow(self) -> Flow:
        return self.origin, self.destination, self.product


@dataclass(frozen=True, slots=True, kw_only=True)
class Demand(_OfFlow):
    origin: str = column("origin", TEXT, "Where the cargo is offered.", refers_to="station")
    destination: str = column("destination", TEXT, "Where it must go.", refers_to="station")
    product: str = column("product", TEXT, _PRODUCT, "", refers_to="product", always=True)
    tonnes: float = column("tonnes", _TONNES, "Tonnes a day.")


@dataclass(frozen=True, slots=True, kw_only=True)
class Load(_OfFlow):
    train: str = column("train", TEXT, "The train, or in a line plan the line.")
    origin: str = column("origin", TEXT, "Where the cargo is loaded.", refers_to="station")
    destination: str = column("destination", TEXT, "Where it is unloaded.", refers_to="station")
    product: str = column("product", TEXT, _PRODUCT, "", refers_to="product", always=True)
    tonnes: float = column("tonnes", _TONNES, "Tonnes a day.")
    day: int = column("day", whole(-30, 30), "Which day's train it rides: 0 the day it is offered, 1 the next.", 0)


@dataclass(frozen=True, slots=True, kw_only=True)
class Unserved(_OfFlow):
    origin: str = column("origin", TEXT, "Where the cargo is offered.", refers_to="station")
    destination: str = column("destination", TEXT, "Where it should have gone.", refers_to="station")
    product: str = column("product", TEXT, _PRODUCT, "", refers_to="product", always=True)
    tonnes: float = column("tonnes", _TONNES, "Tonnes a day left behind.")
    reason: str = column("reason", TEXT, "Why.", "", always=True)
