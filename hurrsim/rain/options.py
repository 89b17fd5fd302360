"""The names of the rain models and of the depths. Nothing here imports a numerical library."""

MODELS = {"normrain": "NormRain", "rcliper": "R-CLIPER", "phram": "PHRaM", "hurrde": "HuRRDE"}
DEFAULT_MODEL = "normrain"
RANDOM_MODELS = ("normrain", "phram")

DEFAULT_STEP_MINUTES = 15.0
DEFAULT_MEMBERS = 100

WINDOW_HOURS = (1, 6, 24)
DEPTHS = ("depth_mm", *(f"wettest_{hours}h_mm" for hours in WINDOW_HOURS))


def bounds_of(depth: str) -> tuple[str, str]:
    """The names of the columns that bound a depth."""
    prefix = "" if depth == DEPTHS[0] else depth.removesuffix("mm")
    return f"{prefix}lower", f"{prefix}upper"


def describe_depth(depth: str) -> str:
    hours = dict(zip(DEPTHS[1:], WINDOW_HOURS, strict=True)).get(depth)
    return "storm total" if hours is None else "wettest hour" if hours == 1 else f"wettest {hours} hours"
