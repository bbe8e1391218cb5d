from jaxhar.configs.base import defaults


def section(**changes):
    """A config's data section, as a plain dictionary."""
    return {**defaults().data.to_dict(), **changes}
