"""The runs of an experiment, and their summaries after Tables 3 to 8 of the paper."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from dsirp.experiments.contenders import HINDSIGHT, HINDSIGHT_NOTE
from dsirp.experiments.markdown import markdown
from dsirp.experiments.runs import COST_KINDS, FIGURES
from dsirp.experiments.statistics import Anova, Saving, anova, paired_saving
from dsirp.generator.arguments import check_choice
from dsirp.model.result import FURTHER_KINDS
from dsirp.phrases import counted

Factor = Literal["variant", "policy"]
OTHER_FACTOR = {"variant": "policy", "policy": "variant"}
SIZES = ("small", "medium", "large")
MAX_CAUSES = 10


def size_class(customers: int) -> str:
    return SIZES[(customers >= 50) + (customers >= 100)]


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """`table` has one row for each run. `resumed` of them were in the folder already, beside `left_out`
    runs of other settings, instances or policies.

    Summaries first average an instance's seeds. They take an instance only if all the runs of it that
    they compare have finished, so that a failure never makes a mean look better.
    """

    table: pd.DataFrame
    resumed: int = 0
    left_out: int = 0

    @property
    def failures(self) -> pd.DataFrame:
        failed = self.table[self.table["total_cost"].isna()]
        return failed[["group", "instance", "policy", "variant", "seed", "error"]]

    @property
    def _further_kinds(self) -> list[str]:
        """Of cost. They have a column only if a run has paid them."""
        return [kind for kind in FURTHER_KINDS if kind in self.table]

    def averages(self, figure: str = "total_cost") -> pd.DataFrame:
        """The mean of a column of `table`, with one column for each variant (Tables 3, 4, 7 and 8)."""
        check_choice("figure", figure, (*FIGURES, *self._further_kinds))
        rows = [
            {**labels, **values.mean().rename(str).to_dict()}
            for labels, values in self._paired("variant", figure)
        ]
        return pd.DataFrame(rows, columns=[*_labels("variant"), *self.table["variant"].unique()])

    def breakdown(self, by: Literal["size", "instance"] = "size") -> pd.DataFrame:
        """Mean costs by kind (Tables 5 and 6)."""
        check_choice("by", by, ("size", "instance"))
        costs = [*COST_KINDS, *self._further_kinds, "total_cost"]
        return (
            self._complete("variant")
            .groupby(["group", "policy", "variant", by], sort=False)[costs]
            .mean()
            .reset_index()
        )

    def savings(self, of: Factor = "variant") -> pd.DataFrame:
        """What each variant or policy saves against the first one, with a paired 95% interval."""
        rows = [
            {
                **labels,
                of: name,
                **paired_saving(costs.iloc[:, 0].to_numpy(), costs[name].to_numpy())._asdict(),
            }
            for labels, costs in self._paired(of)
            for name in costs.columns[1:]
        ]
        return pd.DataFrame(rows, columns=[*_labels(of), of, *Saving._fields])

    def anova(self, of: Factor = "policy") -> pd.DataFrame:
        """Whether the policies or variants differ: the paper's one-way test, and one paired by instance."""
        rows = [
            {**labels, **anova(costs.to_numpy())._asdict()}
            for labels, costs in self._paired(of)
            if min(costs.shape) > 1
        ]
        return pd.DataFrame(rows, columns=[*_labels(of), *Anova._fields])

    def summary(self, *, full: bool = False) -> str:
        """Mean costs, savings and failures as Markdown. `full` adds all other summaries."""
        sections = {
            "Mean cost": self.averages(),
            f"Saving against {self.table['variant'].iloc[0]} (95% interval)": self._wide_savings("variant"),
            f"Saving against {self.table['policy'].iloc[0]} (95% interval)": self._wide_savings("policy"),
        }
        if full:
            sections |= {
                "Mean seconds": self.averages("seconds"),
                "ANOVA between policies": self.anova("policy"),
                "ANOVA between variants": self.anova("variant"),
                "Mean cost by kind": self.breakdown(),
                "Cost by kind, for each instance": self.breakdown("instance"),
            }
        parts = [
            f"## {title}\n\n{markdown(self._brief(frame))}" for title, frame in sections.items() if len(frame)
        ]
        if (self.table["policy"] == HINDSIGHT).any():
            parts.append(f"Note: {HINDSIGHT_NOTE}.")
        if len(self.failures):
            parts.append(self._failures_by_cause())
        return "\n\n".join(parts)

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return f"Study({len(self.table)} runs, {len(self.failures)} failed)"

    def _wide_savings(self, factor: Factor) -> pd.DataFrame:
        rows: dict[tuple[object, ...], dict[object, object]] = {}
        for *labels, name, saving, low, high in self.savings(factor).itertuples(index=False):
            row = rows.setdefault(tuple(labels), dict(zip(_labels(factor), labels, strict=True)))
            row[name] = str(Saving(saving, low, high))
        return pd.DataFrame(rows.values())

    def _brief(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Without the group where there is only one, nor the total over a single size class."""
        if "size" in frame and self.table["size"].nunique() == 1:
            frame = frame[frame["size"] != "all"]
        return frame if self.table["group"].nunique() > 1 else frame.drop(columns="group")

    def _failures_by_cause(self) -> str:
        lines = [
            f"- {counted(len(runs), 'run')} of {policy}, first on {runs['instance'].iloc[0]}: {error}"
            for (policy, error), runs in self.failures.groupby(["policy", "error"], sort=False)
        ]
        if len(lines) > MAX_CAUSES:
            lines[MAX_CAUSES:] = [f"- and {len(lines) - MAX_CAUSES} more, all in the table of runs"]
        return "\n".join(["## Failed runs, whose instances are left out above\n", *lines])

    def _complete(self, factor: str) -> pd.DataFrame:
        """The runs, smallest class first, of the instances that finished at every level of the factor."""
        check_choice("of", factor, OTHER_FACTOR)
        table = self.table.assign(finished=self.table["total_cost"].notna())
        complete = table.groupby(["group", "instance", OTHER_FACTOR[factor]])["finished"].transform("all")
        order = {name: pd.factorize(table[name])[0] for name in ("group", "policy", "variant")}
        ranks = pd.DataFrame(
            {**order, "customers": table["customers"], "periods": table["periods"]}, table.index
        )
        return table.loc[ranks[complete].sort_values(list(ranks.columns)).index]

    def _paired(
        self, factor: str, figure: str = "total_cost"
    ) -> Iterator[tuple[dict[str, object], pd.DataFrame]]:
        """For each row of a summary, its labels and the figure as (instances, levels of the factor)."""
        for (group, other), runs in self._complete(factor).groupby(
            ["group", OTHER_FACTOR[factor]], sort=False
        ):
            for size, part in [*runs.groupby("size", sort=False), ("all", runs)]:
                values = part.pivot_table(figure, "instance", factor, sort=False)
                yield dict(zip(_labels(factor), (group, other, size, len(values)), strict=True)), values


def _labels(factor: str) -> list[str]:
    return ["group", OTHER_FACTOR[factor], "size", "instances"]
