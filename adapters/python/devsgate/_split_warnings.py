"""The ways in which splitting a model can change its results, and the warnings of them."""

import functools
import heapq
import itertools
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from typing import Any, NamedTuple

from . import _random_streams
from ._errors import warn
from ._reachability import Reached, contents, is_as_before, is_generator, reached_by, snapshot
from ._split import Split, priorities_of
from ._stepper import Output
from ._tree import End, listed

#: Of a port's values, so many first ones are watched for changes, and then one in so many.
_SAMPLE = 64
#: How many rounds a value is watched for.
_LONGEST_WATCH = 1 << 14

#: A thing, what it held, and the warning if it comes to hold something else.
_Watched = tuple[Any, list[Any] | None, str]


@functools.cache
def reachable_by_domain(split: Split) -> dict[Hashable, dict[int, Reached]]:
    reach: dict[Hashable, dict[int, Reached]] = {}
    for domain in split.domains:
        atomics = [atomic for atomic, home in split.domain_of.items() if home == domain]
        for key, found in reached_by(atomics, split.experiment.tree).items():
            reach.setdefault(key, {})[domain] = found
    return reach


def _shared(split: Split) -> Iterator[dict[int, Reached]]:
    return (users for users in reachable_by_domain(split).values() if len(users) > 1)


def shared_generators(split: Split, *, seeded: bool) -> Iterator[str]:
    """Only a seed makes the numbers something that the modeller counts on."""
    uses = [
        use
        for users in _shared(split)
        for use in users.values()
        if is_generator(use.thing)
        and use.thing not in _random_streams.per_model
        and _random_streams.is_seeded(use.thing) == seeded
    ]
    if uses:
        yield (
            f"{listed(it.user for it in uses)} run in different domains, but share a random generator "
            f"(`{uses[0].label}`); each domain gets a stream of its own, so the numbers are not the engine's. "
            "Give each model a generator of its own"
        )


def before_run(split: Split) -> Iterator[str]:
    """What can be told before the run."""
    if reason := split.experiment.own_loop_reason:
        yield f"{reason}. A split run follows Parallel DEVS instead, so only a whole run has the engine's results"
    yield from shared_generators(split, seeded=True)
    if split.experiment.is_classic:
        priorities = priorities_of(split.experiment.tree)
        for coupled in sorted(split.cut, key=lambda it: it.index):
            if reason := priorities.why_not_fixed(coupled):
                order = ", ".join(f"`{it.path}`" for it in priorities.order(coupled)[:8])
                yield (
                    f"the `select` of `{coupled.path}` is no fixed order of priority: {reason}. Between domains, "
                    f"ties are broken in the order {order}; for the engine's results keep it in one domain"
                )


class _Watch(NamedTuple):
    due: int
    number: int
    interval: int
    things: list[_Watched]
    #: For a message, the interval at which the watch ends. Otherwise None, and it never ends.
    longest: int | None


class Monitor:
    """Watches one domain for changes that the others can't see. Looks come further and further apart."""

    def __init__(self, split: Split, domain: int) -> None:
        self._split, self._domain = split, domain
        self._watches: list[_Watch] = []
        self._numbers = itertools.count()
        self._round = 0
        self._counts: Counter[Hashable] = Counter()
        self._unused_generators: list[tuple[Any, object]] = []

    def is_first(self, kind: Hashable) -> bool:
        self._counts[kind] += 1
        return self._counts[kind] == 1

    def start(self) -> None:
        if not self.is_first("start"):
            return
        things: list[_Watched] = []
        for users in (it for it in _shared(self._split) if self._domain in it):
            thing, label, _ = next(iter(users.values()))
            if is_generator(thing):
                if self._domain != min(users) and thing not in _random_streams.per_model:
                    _random_streams.separate(thing, str(self._domain))
            elif (held := snapshot(thing)) is not None:
                names = listed(it.user for it in users.values())
                text = f"{names} run in different domains, but share `{label}`, which changes during the run"
                things.append((thing, held, f"{text}; each domain has a copy of its own. Send it through a port"))
        self._watch(things, None)
        for generator in _random_streams.global_generators():
            users = reachable_by_domain(self._split).get(id(generator), {})
            is_unused = self._domain not in users and (users or self._domain != self._split.domains[0])
            if is_unused and generator not in _random_streams.per_model:
                _random_streams.separate(generator, str(self._domain))
                self._unused_generators.append((generator, _random_streams.state_of(generator)))

    def sent(self, sent: Output, *, is_copied: bool) -> None:
        """An engine that copies messages does so within the round."""
        self._watch_message(sent, 1 if is_copied else _LONGEST_WATCH)
        if not is_copied and self._is_sampled(sent):
            self._look_for_identities(sent)

    def _look_for_identities(self, sent: Output) -> None:
        """A copy is not the object that the other domain has, and unless its class says so, not equal to it either."""
        reachable = reachable_by_domain(self._split)
        for thing in self._contents(sent):
            users = reachable.get(id(thing), {})
            others = [use for domain, use in users.items() if domain != self._domain and use.thing is thing]
            has_equality = any("__eq__" in vars(base) for base in type(thing).__mro__[:-1])
            if others and not has_equality and self.is_first("identity"):
                warn(
                    f"a message from `{sent.source.path}` on `{sent.port}` holds a `{type(thing).__name__}` that "
                    f"`{others[0].user.path}` has too, as `{others[0].label}`. Another domain gets a copy, which is "
                    "not equal to its own. Send a name or a number for it, or place them together"
                )

    def received(self, sent: Output) -> None:
        """A receiver may change what it alone gets."""
        if len({self._split.domain_of[it] for it in self._split.receivers(sent[:2])}) > 1:
            self._watch_message(sent, _LONGEST_WATCH)

    def _watch_message(self, sent: Output, longest: int) -> None:
        self._counts[sent[:2]] += 1
        if self._is_sampled(sent):
            held, text = ((it, snapshot(it)) for it in self._contents(sent)), self._changed_message(sent[:2])
            self._watch([(*pair, text) for pair in held if pair[1] is not None], longest)

    def _is_sampled(self, sent: Output) -> bool:
        count = self._counts[sent[:2]]
        return count <= _SAMPLE or count % _SAMPLE == 0

    def _contents(self, sent: Output) -> list[Any]:
        tree = self._split.experiment.tree
        return [it.thing for it in contents(tree.value_of(sent.message), sent.source, tree)]

    def _changed_message(self, source: End) -> str:
        return (
            f"a message from `{source[0].path}` on `{source[1]}` is changed after it is sent. In the engine "
            f"{listed(self._split.receivers(source)) or 'its receiver'} would see that, but another domain has a copy. "
            "Send a new object, or place them together"
        )

    def _watch(self, things: list[_Watched], longest: int | None) -> None:
        if things:
            heapq.heappush(self._watches, _Watch(self._round + 1, next(self._numbers), 1, things, longest))

    def end_round(self) -> None:
        self._round += 1
        while self._watches and self._watches[0].due <= self._round:
            watch = heapq.heappop(self._watches)
            if self._is_unchanged(watch) and watch.interval != watch.longest:
                # A little that is shared is looked at in every round, and much only as often as costs about the same.
                longest = watch.longest or 1 + sum(len(held or ()) for _, held, _ in watch.things) // 50
                interval = min(2 * watch.interval, longest)
                heapq.heappush(self._watches, watch._replace(due=self._round + interval, interval=interval))

    def _is_unchanged(self, watch: _Watch) -> bool:
        text = next((text for thing, held, text in watch.things if not is_as_before(thing, held)), None)
        if text and self.is_first(("changed", watch.longest is None)):
            warn(text)
        return text is None

    def finish(self) -> None:
        while self._watches:
            self._is_unchanged(self._watches.pop())
        drawn: Iterable[Any] = [it for it, state in self._unused_generators if _random_streams.state_of(it) != state]
        if any(map(_random_streams.is_seeded, drawn)) and self.is_first("drawn"):
            atomics = (atomic for atomic, domain in self._split.domain_of.items() if domain == self._domain)
            warn(
                f"the domain of {listed(atomics)} drew from the script's seeded random generator, of which it has a "
                "stream of its own, so the numbers are not the engine's. Give each model a generator of its own"
            )
