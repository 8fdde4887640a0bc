"""A surface is a set of (owner, name) pairs. Its file has a line for each owner."""

from itertools import groupby

# An owner with one of these ends lists what its caller must give, or may choose from.
REQUIRES, CHOICES = " requires", " choices"


def write(path, surface):
    lines = (
        f"{owner}: {', '.join(name for _, name in pairs)}\n"
        for owner, pairs in groupby(sorted(surface), key=lambda pair: pair[0])
    )
    path.write_text("".join(lines), "utf-8")
    assert read(path) == surface, "a name holds a separator"


def read(path):
    lines = (line.split(": ", 1) for line in path.read_text("utf-8").splitlines())
    return {(owner, name) for owner, names in lines for name in names.split(", ")}


def breaks(released, current):
    """What a program that was written for the release would trip over."""
    old_owners, owners = ({owner for owner, _ in surface} for surface in (released, current))
    gone = [
        f"{owner}: {name} is gone"
        for owner, name in released - current
        # To require less breaks nothing, and nor does taking any text in place of a choice.
        if not owner.endswith(REQUIRES) and (owner in owners or not owner.endswith(CHOICES))
    ]
    demanded = [
        f"{owner.removesuffix(REQUIRES)}: {name} is now required"
        for owner, name in current - released
        if owner.endswith(REQUIRES) and owner.removesuffix(REQUIRES) in old_owners
    ]
    return sorted(gone + demanded)
