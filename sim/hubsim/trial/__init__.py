"""Derives an acceptance test from a configuration, and runs the firmware through it."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from alarmhub.config import Config
from alarmhub.transfer import Progress, ignore_progress
from hubsim.bench import Options
from hubsim.trial.cases import Case, Result
from hubsim.trial.contacts import contact_cases
from hubsim.trial.fire import fire_cases
from hubsim.trial.interlocks import interlock_cases
from hubsim.trial.plant import plant_cases
from hubsim.trial.rig import run_case

# No case holds a recording, and a small heap is quicker.
_HEAP_KIB = 6 * 1024


def derive_cases(config: Config) -> list[Case]:
    kinds = (fire_cases, plant_cases, contact_cases, interlock_cases)
    return [case for derive in kinds for case in derive(config)]


def run_trial(
    config: Config, options: Options | None = None, progress: Progress = ignore_progress
) -> list[Result]:
    """Each case has a freshly started hub in a process of its own, so threads run them at once."""
    cases = derive_cases(config)
    options = options or Options()
    options = replace(options, heap_kib=min(options.heap_kib, _HEAP_KIB))
    results = []
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for result in pool.map(lambda case: run_case(case, config, options), cases):
            results.append(result)
            progress(len(results), len(cases))
    return results
