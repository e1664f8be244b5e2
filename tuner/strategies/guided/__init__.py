"""`auto`: a model of all runs guides the search, and a final on fresh blocks picks the winner."""

from tuner.strategies.guided.strategy import Guided
from tuner.strategies.guided.trade_off import TradeOff

__all__ = ["Guided", "TradeOff"]
