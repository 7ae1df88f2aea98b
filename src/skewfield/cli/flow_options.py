"""The flags that say how to read flows, which the flood commands share."""

from argparse import Namespace

from skewfield.studies.flood.sources.options import FlowOptions


def flow_options_of(arguments: Namespace) -> FlowOptions:
    """The options as the library takes them."""
    return FlowOptions(
        water_year_start=arguments.water_year_start,
        completeness=arguments.completeness,
        units=arguments.flow_units,
        kind=arguments.flow_kind,
        keep_altered=arguments.keep_altered,
    )
