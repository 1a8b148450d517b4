"""A fit whose parameters and data are checked, in the steps that a sweep can share."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Self

from .._agglomeration.growth import grow_tree
from .._agglomeration.job import Grown, Job
from .._tree.cut_rules import CutRule
from .._utils.typing import OnProgress
from .labelling import Labelling, label_samples
from .training import Training


@dataclass(frozen=True)
class Plan:
    """The steps are ``prepare``, ``grow`` and ``label``."""

    job: Job
    rule: CutRule
    assign_outliers: bool

    @property
    def tree_key(self) -> Hashable:
        """Plans with equal keys grow the same tree."""
        return self.job.data, self.job.method

    @property
    def compares_pairs(self) -> bool:
        """Whether a sweep makes the pass over all pairs for the descriptors."""
        return True

    @classmethod
    def prepare(cls, plans: Sequence[Self], verbose: bool) -> list[Self]:
        """Do the work that all of these plans, on the same data, have in common."""
        return list(plans)

    def grow(self, on_progress: OnProgress = None) -> Grown:
        return grow_tree(self.job._replace(on_progress=on_progress))

    def label(self, grown: Grown) -> Labelling:
        return label_samples(self.job, grown, self.rule, self.assign_outliers)

    def remember(self, training: Training, labelling: Labelling) -> Training:
        """Add what ``predict`` needs, beyond what every fit keeps."""
        return training
