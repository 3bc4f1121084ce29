"""Settings as the science takes them."""

from typing import Any

from solvclust.distance.metric import Metric
from solvclust.settings.resolve import METRIC
from solvclust.settings.schema import Settings
from solvclust.settings.variants import picked
from solvclust.trajectory.source import Source


def source_of(settings: Settings, universe: Any = None) -> Source:
    box = settings["box"] and tuple(settings["box"])
    plain = picked(settings, ("topology", "frames", "elements", "solute"))
    return Source(tuple(settings["trajectory"]), box=box, universe=universe, **plain)


def metric_of(settings: Settings) -> Metric:
    return Metric(**{**picked(settings, METRIC), "keep_order": tuple(settings["keep_order"] or ())})
