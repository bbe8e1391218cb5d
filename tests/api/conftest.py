import numpy as np
import pytest

import jaxhar


@pytest.fixture(scope="session")
def made():
    """A function to (person, activity, signals) of activities that differ in their rhythm."""

    def make(people=("ann", "bo", "cy"), activities=("slow", "fast"), seconds=12):
        rng, time = np.random.default_rng(len(people[0])), np.arange(50 * seconds)[:, None] / 50
        rhythms = {"slow": 1, "fast": 4, "shake": 9}
        return [
            (
                person,
                name,
                np.sin(2 * np.pi * rhythms[name] * time + rng.normal(size=3)) * 3 + [0, 0, 9.8],
            )
            for person in people
            for name in activities
        ]

    return make


@pytest.fixture(scope="session")
def recorded(made):
    def record(*arguments):
        channels = ("acc_x", "acc_y", "acc_z")
        return [
            jaxhar.Recording(x, 50, channels, gravity=True, subject=person, label=activity)
            for person, activity, x in made(*arguments)
        ]

    return record
