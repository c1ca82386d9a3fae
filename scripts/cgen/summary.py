"""Prints what a batch of trials found."""

from collections import Counter
from dataclasses import dataclass

from .features import BLURRING, WITHOUT_EVIDENCE, Feature
from .trial import Verdict

MOST_SUSPECTS = 8


@dataclass(frozen=True)
class Outcome:
    seed: int
    features: set[Feature]
    verdicts: dict[str, Verdict]
    # It puns without evidence, so some verdict is that of a run with --no-strict-aliasing.
    needs_flag: bool

    @property
    def failed(self) -> bool:
        return any(verdict.faults for verdict in self.verdicts.values())


def print_table(outcomes: list[Outcome], levels: list[str], drawn_from: list[Feature]) -> None:
    groups = {
        "closed": [outcome for outcome in outcomes if not outcome.features & BLURRING],
        "open or concurrent": [outcome for outcome in outcomes if outcome.features & BLURRING],
        "all": outcomes,
    }
    print("| Programs | Level | Pairs seen equal | Faults | Pairs never equal | Ruled out |")
    print("| --- | --- | ---: | ---: | ---: | ---: |")
    for name, group in groups.items():
        for level in levels:
            total = Verdict()
            for outcome in group:
                total.add(outcome.verdicts[level])
            share = f"{total.ruled_out / total.unseen:.1%}" if total.unseen else "-"
            cells = f"{total.seen:,} | {len(total.faults):,} | {total.unseen:,} | {share}"
            print(f"| {len(group):,} {name} | -{level} | {cells} |")
    uses = _uses(outcomes)
    rarest = min(drawn_from, key=lambda feature: uses[feature])
    print(f"The rarest of {len(drawn_from)} features, {rarest.name.lower()}, is in {uses[rarest]} programs.")


def print_puns(outcomes: list[Outcome]) -> None:
    punning = [outcome for outcome in outcomes if outcome.needs_flag]
    if punning:
        print(f"{len(punning)} pass only with --no-strict-aliasing: {','.join(str(it.seed) for it in punning)}")
        uses = _uses(punning)
        print("Their features:", ", ".join(sorted(f"{it.name.lower()} {uses[it]}" for it in WITHOUT_EVIDENCE)))


def print_failures(outcomes: list[Outcome]) -> None:
    """Names the feature that best explains the failures, then the best for those that are left, and so on."""
    failed = [outcome for outcome in outcomes if outcome.failed]
    if not failed:
        return
    shared = set.intersection(*(outcome.features for outcome in failed))
    print(f"Every failing program has: {', '.join(sorted(f.name.lower() for f in shared)) or 'no one feature'}")
    print("| Feature | Programs | Failed | Seeds that no row above explains |")
    print("| --- | ---: | ---: | --- |")
    uses, failures, left = _uses(outcomes), _uses(failed), outcomes
    for _ in range(MOST_SUSPECTS):
        suspect = _likeliest(left)
        if not suspect:
            break
        seeds = _seeds([outcome for outcome in left if suspect in outcome.features])
        print(f"| {suspect.name.lower()} | {uses[suspect]} | {failures[suspect]} | {seeds} |")
        left = [outcome for outcome in left if suspect not in outcome.features]
    print(f"To repeat the failures: --seeds {_seeds(failed)}")


def _likeliest(outcomes: list[Outcome]) -> Feature | None:
    uses, failures = _uses(outcomes), _uses([outcome for outcome in outcomes if outcome.failed])
    suspects = [feature for feature in Feature if failures[feature]]
    # The share of the failures that have the feature, times the share of its programs that fail.
    return max(suspects, key=lambda feature: failures[feature] ** 2 / uses[feature], default=None)


def _uses(outcomes: list[Outcome]) -> Counter[Feature]:
    return Counter(feature for outcome in outcomes for feature in outcome.features)


def _seeds(outcomes: list[Outcome]) -> str:
    return ",".join(str(outcome.seed) for outcome in outcomes if outcome.failed)
