"""Where each public name lives."""

from robustsketch.games.game import Outcome as Outcome
from robustsketch.games.game import View as View
from robustsketch.games.game import play as play
from robustsketch.queries.center import Center as Center
from robustsketch.queries.center import CenterPoint as CenterPoint
from robustsketch.queries.heavy_hitters import HeavyHitters as HeavyHitters
from robustsketch.queries.heavy_hitters import Hitter as Hitter
from robustsketch.queries.lemma import Count as Count
from robustsketch.queries.quantiles import Quantile as Quantile
from robustsketch.queries.quantiles import Quantiles as Quantiles
from robustsketch.queries.quantiles import Rank as Rank
from robustsketch.queries.ranges import Bin as Bin
from robustsketch.queries.ranges import RangeCounts as RangeCounts
from robustsketch.queries.shapes import Ball as Ball
from robustsketch.queries.shapes import Box as Box
from robustsketch.queries.shapes import HalfSpace as HalfSpace
from robustsketch.queries.sketch import SampleInfo as SampleInfo
from robustsketch.state.library import load as load
from robustsketch.state.library import merge as merge
from robustsketch.state.library import save as save
