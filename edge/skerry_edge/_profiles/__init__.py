"""The model of a device profile, and the profiles that are shipped."""

from skerry_edge._profiles.profile import (
    COIL,
    DISCRETE_INPUT,
    ESSENTIAL,
    HOLDING,
    CommandSpec,
    Form,
    Kind,
    Point,
    Profile,
    Role,
    Sentinels,
    WordOrder,
    WordType,
    Write,
    load_profile,
    profile_paths,
)

__all__ = [
    "COIL",
    "DISCRETE_INPUT",
    "ESSENTIAL",
    "HOLDING",
    "CommandSpec",
    "Form",
    "Kind",
    "Point",
    "Profile",
    "Role",
    "Sentinels",
    "WordOrder",
    "WordType",
    "Write",
    "load_profile",
    "profile_paths",
]
