"""The ways to maximise the dual function. Each is a function of a `Search`, loaded only when asked for."""

METHODS = {
    "level": "level",
    "box-step": "box_step",
    "proximal-level": "level",
    "kelley": "cutting_planes",
    "accpm": "accpm",
    "extreme-point": "extreme_point",
    "subgradient": "first_order",
    "polyak": "first_order",
    "last-iterate": "first_order",
    "d-adaptation": "first_order",
    "dowg": "first_order",
    "fast-gradient": "fast_gradient",
    "column-generation": "cutting_planes",
    "extended": "extended",
    "row-generation": "row_generation",
    "column-and-row": "extended",
}  # the module that holds the function of the same name
FIRST_ORDER = tuple(method for method, module in METHODS.items() if module in ("first_order", "fast_gradient"))
