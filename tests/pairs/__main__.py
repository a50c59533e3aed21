"""Every pair of features, against simulation: `python -m tests.pairs [SEED]`, or one case as it was printed."""

import os
import signal
import sys
import tempfile
import time
import traceback
from collections import Counter
from pathlib import Path

from panjercli.process import tune_process
from tests.pairs.specs import Case
from tests.pairs.trial import cases_with, every_pair, pairs_of, refusal

# Of processor time, so that a busy machine changes no verdict.
SECONDS = float(os.environ.get("PAIRS_SECONDS", "20"))


class TooSlow(BaseException):
    pass


def interrupt(*_):
    raise TooSlow


def verdict(case, folder):
    """A word for what happened, and the details."""
    signal.setitimer(signal.ITIMER_PROF, SECONDS)
    try:
        words = refusal(case, folder)
        return ("refused", words) if words else ("agrees", "")
    except TooSlow:
        return "slow", f"over {SECONDS} s"
    except Exception as error:
        if isinstance(error, AssertionError) and str(error):
            return "WRONG", " ".join(str(error).split())
        calls = " > ".join(frame.name for frame in traceback.extract_tb(error.__traceback__)[2:])
        return "BROKEN", f"{error!r} in {calls}"
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def run(seed, folder):
    met, refused, tally = set(), set(), Counter()
    for pair in every_pair(seed):
        cases = [] if pair in met else cases_with(pair, seed, met, refused)
        for case in cases:
            word, details = verdict(case, folder)
            tally[word] += 1
            if word != "refused":
                print(f"{word} '{','.join(map(str, case))}' {details}", flush=True)
            if word != "refused" and not details.startswith("no advice"):
                met |= pairs_of(case)
                break
            if case is cases[-1]:
                refused.add(pair)
                print(f"refused {pair[0][1]} with {pair[1][1]}: {details}", flush=True)
    print(f"{dict(tally)} in {time.process_time():.0f} s; {len(met)} pairs ran, and {len(refused - met)} are refused")
    return bool(tally["WRONG"] or tally["BROKEN"])


def main(arguments):
    tune_process()
    signal.signal(signal.SIGPROF, interrupt)
    with tempfile.TemporaryDirectory() as folder:
        if not arguments or arguments[0].isdigit():
            return run(int(arguments[0]) if arguments else 0, Path(folder))
        words = set()
        for *features, seed in (text.split(",") for text in arguments):
            word, details = verdict(Case(*features, int(seed)), Path(folder))
            words.add(word)
            print(word, ",".join(features), details, flush=True)
        return bool(words & {"WRONG", "BROKEN"})


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
