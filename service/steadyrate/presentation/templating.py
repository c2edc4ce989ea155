"""Jinja, set up so that all text is escaped and a misspelt name is an error, not a blank."""

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from steadyrate import __version__
from steadyrate.presentation import figures, group_table, units, wording
from steadyrate.presentation.charts import of_experience


def environment(*packages: str) -> Environment:
    """With the shared templates, and those of these packages."""
    loaders = [PackageLoader(package) for package in (*packages, "steadyrate.presentation")]
    templates = Environment(
        loader=ChoiceLoader(loaders),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals |= {
        "Money": figures.Money,
        "group_table": group_table,
        "of_experience": of_experience,
        "units": units,
        "wording": wording,
        "version": __version__,
    }
    templates.filters |= {
        "as_typed": figures.as_typed,
        "counted": figures.counted,
        "exact": figures.exact,
        "moment": figures.moment,
        "number": figures.number,
        "percent": figures.percent,
        "ratio": figures.ratio,
        "share": figures.share,
        "total": figures.total,
    }
    return templates
