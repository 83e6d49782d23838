P: dict = {}


def T(name, default):  # type: ignore
    return P.get(name, default)
