"""A study in memory, and the calls that take one, its keys or its file.

Each imports its work when it is called, so that no command loads what only another needs.
"""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, Self

import pandas as pd

from alm.inputs.schema.base import InMemory
from alm.study.origin import recorded
from alm.study.source import Source
from liabilities.arguments import checked
from liabilities.errors import collect_warnings, warn
from liabilities.files import keeping
from liabilities.notebook import as_html
from liabilities.progress import Progress

if TYPE_CHECKING:
    from alm.study.project import ProjectStudy
    from alm.study.run import Run


@checked
class Study:
    """The parts of a run, as a scenario file has them or as Python objects. It never changes.

    It copies what it is given. The files that it names are read again at each run, so an edit to
    one is noticed. Stages whose inputs are unchanged are not computed again.

    Parameters
    ----------
    liabilities : dict, DataFrame, CashFlows or Membership
        The keys of `[liabilities]`, the payments, or the members with their plan and basis.
    bonds : dict, DataFrame or Bonds
        The keys of `[bonds]`, or the price list.
    curve : dict, DataFrame, Curve or float
        The keys of `[curve]`, the curve, or one rate.
    strategies : dict
        By name, the keys of `[strategies.NAME]` or a `Strategy`.
    **parts
        Any other top-level key of a scenario file, such as `valuation_date` or `stresses`.
        Wherever a key names a table's file, it also takes a DataFrame.

    Examples
    --------
    >>> import alm
    >>> study = alm.Study(
    ...     liabilities=pd.DataFrame({"time": [1, 2], "amount": [100, 100]}),
    ...     bonds=pd.DataFrame({"price": [96, 92], "coupon": 0, "maturity": [1, 2]}),
    ...     curve=0.04,
    ...     strategies={"dedicated": alm.CashFlow()},
    ... )
    >>> round(study.run().strategies["dedicated"].cost, 2)
    188.0
    >>> lower = study.set({"curve.rate": 0.0})
    >>> lower.run().liabilities.measures.present_value
    200.0
    """

    _source: Source

    def __init__(
        self,
        *,
        liabilities: Any = None,
        bonds: Any = None,
        curve: Any = None,
        strategies: Any = None,
        **parts: Any,
    ) -> None:
        main = {"liabilities": liabilities, "bonds": bonds, "curve": curve}
        self._start(Source.of(main | {"strategies": strategies} | parts))

    def _start(self, source: Source) -> Self:
        # Warnings are left to each run, whose record must have them.
        with keeping(source.files()), collect_warnings():
            source.scenario()
        vars(self)["_source"] = source
        return self

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f'a Study never changes. Make another: study.set({{"{name}": ...}}).')

    def __repr__(self) -> str:
        rows = [f"  {key} = {value}" for key, value in _settings(self._source.keys)]
        return "\n".join([self._heading, *rows])

    def _repr_html_(self) -> str:
        rows = pd.DataFrame(_settings(self._source.keys), columns=["key", "value"])
        return as_html(rows, notes=[self._heading])

    @property
    def _heading(self) -> str:
        return f"Study from {self._source.file}" if self._source.file else "Study"

    @classmethod
    def read(cls, path: str | Path) -> Self:
        """The study of a scenario file, as that file is at this moment.

        Parameters
        ----------
        path : str or Path
            The scenario, in TOML. The paths in it, and in later settings, count from its folder.
        """
        return cls.__new__(cls)._start(Source.of(Path(path)))

    def set(self, settings: Mapping[str, Any]) -> Self:
        """Another study, which shares with this one the stages that the settings do not touch.

        Parameters
        ----------
        settings : dict
            New values by dotted key, such as `{"curve.rate": 0.05}`. None removes a key.
        """
        return self.__new__(type(self))._start(self._source.set(settings))

    def run(self, *, executor: Executor | None = None, progress: Progress | None = None) -> "Run":
        """Find the portfolios and measure their risk, and give them as a `Run`.

        Parameters
        ----------
        executor, progress : optional
            As for `alm.run`.
        """
        return run(self, executor=executor, progress=progress)

    def sweep(
        self,
        vary: Mapping[str, Iterable[Any]] | None = None,
        settings: Mapping[str, Any] | None = None,
        *,
        variants: Sequence[str] | None = None,
        executor: Executor | None = None,
        resume: str | Path | None = None,
        progress: Progress | None = None,
    ) -> pd.DataFrame:
        """Run what-ifs, and give their results as a DataFrame.

        Parameters
        ----------
        vary, settings, variants, executor, resume, progress : optional
            As for `alm.sweep`.
        """
        return sweep(
            self,
            vary,
            settings,
            variants=variants,
            executor=executor,
            resume=resume,
            progress=progress,
        )

    def write(self, path: str | Path) -> Path:
        """Write a scenario file from which `alm run` gives the same figures. Gives its path.

        DataFrames, a census included, go beside it as Parquet files, as do `CashFlows` and a curve
        of points. Other objects are refused. Files that the study names stay where they are.

        Parameters
        ----------
        path : str or Path
            The file to write, or to replace.
        """
        from alm.study.writing import write_study

        write_study(self._source, Path(path))
        return Path(path)


@checked
def run(
    path: str | Path | Mapping[str, Any] | Study,
    settings: Mapping[str, Any] | None = None,
    *,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> "Run":
    """Find the portfolios of a study, and measure their risk if it asks for that.

    Parameters
    ----------
    path : str, Path, dict or Study
        A scenario file, the same keys as a dict, or a study.
    settings : dict, optional
        Values that replace the study's own, by dotted key.
    executor : Executor, optional
        Where simulated paths run, with the same results. See `alm.workers`.
    progress : callable, optional
        It is called with the share of the work that is done.

    Examples
    --------
    >>> result = run({
    ...     "liabilities": {"cash_flows": pd.DataFrame({"time": [1], "amount": [100]})},
    ...     "bonds": {"file": pd.DataFrame({"price": [96], "coupon": 0, "maturity": 1})},
    ...     "strategies": {"dedicated": {"method": "cash-flow"}},
    ... })
    >>> round(result.strategies["dedicated"].cost, 2)
    96.0
    """
    from alm.study.run import run_scenario

    source = source_of(path)

    def work() -> "Run":
        scenario = source.set(settings or {}).scenario()
        given = scenario, source.place, source.cache
        shared = isinstance(path, Study)
        return run_scenario(*given, detach=shared, executor=executor, progress=progress)

    return recorded(work, source.files())


@checked
def project(
    path: str | Path | Mapping[str, Any] | Study,
    settings: Mapping[str, Any] | None = None,
    *,
    member: str | None = None,
    progress: Progress | None = None,
) -> "ProjectStudy":
    """Project and value the liabilities of a study, with no portfolio.

    Parameters
    ----------
    path, settings, progress
        As for `alm.run`.
    member : str, optional
        The id of the one member of the census to project.

    Examples
    --------
    >>> payments = pd.DataFrame({"time": [1], "amount": [104]})
    >>> round(project({"liabilities": payments, "curve": 0.04}).liabilities.measures.present_value)
    100
    """
    from alm.study.copies import detached
    from alm.study.project import project_scenario

    source = source_of(path)

    def work() -> "ProjectStudy":
        scenario = source.set(settings or {}).scenario()
        result = project_scenario(scenario, source.place, source.cache, member, progress)
        return detached(result) if isinstance(path, Study) else result

    return recorded(work, source.files())


@checked
def sweep(
    path: str | Path | Mapping[str, Any] | Study,
    vary: Mapping[str, Iterable[Any]] | None = None,
    settings: Mapping[str, Any] | None = None,
    *,
    variants: Sequence[str] | None = None,
    executor: Executor | None = None,
    resume: str | Path | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Run a study for each combination of the values in `vary`, or for each of its variants.

    There is a row for each variant and strategy. A variant that fails has one, with its `reason`.

    Parameters
    ----------
    path, settings, progress
        As for `alm.run`. The settings apply to every variant.
    vary : dict, optional
        The values to try, by dotted key. Without it the study's named variants run.
    variants : list of str, optional
        Which of the named variants to run.
    executor : Executor, optional
        Where the variants run. See `alm.workers`.
    resume : str or Path, optional
        A folder in which finished variants wait until all are done.

    Examples
    --------
    >>> keys = {
    ...     "liabilities": pd.DataFrame({"time": [1], "amount": [100]}),
    ...     "bonds": pd.DataFrame({"price": [96], "coupon": 0, "maturity": 1}),
    ...     "strategies": {"dedicated": {"method": "cash-flow"}},
    ... }
    >>> sweep(keys, {"strategies.dedicated.margin": [0, 0.25]})["cost"].round(2).tolist()
    [96.0, 120.0]
    """
    from alm.study.journal import Journal
    from alm.study.sweep import run_sweep
    from alm.study.variants import plan_sweep

    journal = Journal(None if resume is None else Path(resume))
    plan = plan_sweep(source_of(path), vary or {}, settings or {}, variants)
    result = run_sweep(plan, None, journal, executor, progress)
    journal.clear()
    for notice in result.notices:
        warn(notice)
    return result.table


def source_of(given: str | Path | Mapping[str, Any] | Study) -> Source:
    """Keys are not checked yet, since settings may still complete them."""
    return given._source if isinstance(given, Study) else Source.of(given)


def _settings(value: Any, key: str = "") -> list[tuple[str, str]]:
    """Each dotted key and its value, of which a table shows only its kind."""
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        value = dict(enumerate(value))
    if not isinstance(value, dict):
        return [(key, value.kind if isinstance(value, InMemory) else str(value))]
    return [row for k, v in value.items() for row in _settings(v, f"{key}.{k}".lstrip("."))]
