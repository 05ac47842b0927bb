"""A load that bids: it draws only while that is worth its cost."""

from typing import Annotated

from solvers.schema.asset import Asset, BusName
from solvers.schema.base import Name, about
from solvers.schema.series import NonNegativeSeries, Series


class PricedLoad(Asset):
    """Draws from 0 to p_max. Cost falls by its value for each unit of energy."""

    name: Annotated[Name, about("Unique among all assets.", "smelter")]
    bus: BusName = None
    p_max: Annotated[NonNegativeSeries, about("Series: the most that it draws.", 80, "power")]
    value: Annotated[Series, about("Series: what its energy is worth.", 30, "currency/energy")]

    def supplies(self) -> bool:
        return False
