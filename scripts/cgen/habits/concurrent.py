"""Signal handlers and threads that only read some pointers, and only write others."""

from abc import abstractmethod
from dataclasses import dataclass

from ..scope import Scope
from ..source import Block, Statement
from .habit import Habit, Step


@dataclass(frozen=True)
class Cell:
    """A slot, as the program names it and as the visitor does."""

    outside: str
    inside: str


class OneWay(Habit):
    """The *visitor* is the handler or the thread. It touches the habit's cells and tokens only."""

    # The statement that lets the visitor run once.
    arrive: str
    volatile = False

    @abstractmethod
    def launch(self, visitor: str, block: str) -> str:
        """Sets `arrive`, and returns the statement that starts it all. `block` is the visitor's argument."""

    def prepare(self) -> None:
        dice, slot = self.dice, self.slot.name
        self.started = self.variable("started", "int @")
        # Two members of one object may go different ways.
        kind = self.record([self.slot, self.number(), self.slot])
        whole = self.variable("shared", f"{kind.name} @", self.constant(kind))
        early = self.variable("shared", f"{kind.name} @", self.constant(kind))
        block = self.variable("block", f"{kind.name} *@", f"&{early}")
        names = [self._global(), self._global(), f"{whole}.m0", f"{whole}.m2"]
        cells = [Cell(name, name) for name in names]
        cells += [Cell(f"{block}->{member}", f"(({kind.name} *)argument)->{member}") for member in ("m0", "m2")]
        # It points to a local for a while.
        self.resting = self._global()
        self.window = self.variable("window", f"{slot} *volatile @", f"&{self.resting}")
        self.cells = dice.sample(cells, 4)

        visited = [*self.cells, Cell("", f"(*{self.window})")]
        dice.shuffle(visited)
        split = dice.choice([0, 2, 2, 3, 3, len(visited)])
        read, written = visited[:split], visited[split:]
        body = [self.probe_tokens(self.outside, self.slot, cell.inside) for cell in read]
        body += [self._visitor_write(cell, read) for cell in written]
        visitor = self.function("visitor", "void *@(void *argument)", body, "return NULL;")
        moved = f"{kind.name} *moved = {self.memory('sizeof *moved')}; *moved = *{block}; {block} = moved;"
        launch = self.launch(visitor, block)
        self.start = self.function("start", "void @(void)", f"if ({self.started}) return;", moved, launch)

    def _global(self) -> str:
        return self.variable("shared", f"{self.slot.name} @", self.constant(self.slot))

    def _token(self) -> str:
        return self.slot.encode(self.token(self.slot))

    def _visitor_write(self, cell: Cell, read: list[Cell]) -> Statement:
        slot = self.slot.name
        word = self.dice.choice(read).inside if read and self.dice.chance(0.4) else self._token()
        setter = self.helper("set", f"void @({slot} *at, {slot} word)", "*at = word;")
        hook = self.variable("hook", f"void (*volatile @)({slot} *, {slot})", setter)
        ways = [
            "@ = word;",
            "@ = word;",
            f"{setter}(&@, word);",
            f"{hook}(&@, word);",
            "memcpy(&@, &word, sizeof word);",
        ]
        if self.slot.encoding.scalar:
            ways.append("__atomic_exchange_n(&@, word, __ATOMIC_SEQ_CST);")
        return Statement(f"if (pick(3)) {{ {slot} word = {word}; {self.dice.choice(ways).replace('@', cell.inside)} }}")

    def _access(self, text: str) -> str:
        return f"*(volatile {self.slot.name} *)&{text}" if self.volatile else text

    def steps(self) -> list[tuple[float, Step]]:
        def cell() -> str:
            return self.dice.choice(self.cells).outside

        return [
            (3, lambda scope: self._around(scope, cell())),
            (1, lambda _scope: self._set(cell())),
            (1, lambda scope: self.probe(scope, self.slot, self._access(cell()))),
            (1, lambda _scope: Statement(self.arrive)),
            (1, self._show_local),
        ]

    def opening(self, scope: Scope) -> Block:
        return [self._set(self.dice.choice(self.cells).outside), Statement(f"{self.start}();")]

    def closing(self, scope: Scope) -> Block:
        return [*(self._around(scope, cell.outside) for cell in self.cells[:3]), self._show_local(scope)]

    def _set(self, text: str) -> Statement:
        return Statement(f"{self._access(text)} = {self._token()};")

    def _around(self, scope: Scope, text: str) -> Statement:
        """The first value would be dead, or certain, but for the visitor."""
        body = [self._set(text), Statement(self.arrive)]
        if self.dice.chance(0.4):
            body.append(self._set(text))
        return Statement("{", [*body, self.probe_tokens(scope, self.slot, self._access(text))], "}")

    def _show_local(self, scope: Scope) -> Statement:
        name = scope.fresh("local")
        return Statement(
            f"{{ {self.slot.name} {name}; {self._access(name)} = {self._token()}; {self.window} = &{name};",
            [self._around(scope, name)],
            f"  {self.window} = &{self.resting}; }}",
        )


class OneWayHandlers(OneWay):
    header = "natively.h"

    def launch(self, visitor: str, block: str) -> str:
        self.arrive = f"if ({self.started}) raise(SIGUSR2);"
        if self.dice.chance(0.6):
            # A real signal comes at no call. Only `volatile` keeps the optimised bitcode true to such a run.
            self.arrive = f"NATIVELY({self.arrive})"
            self.volatile = True
        if self.dice.chance(0.5):
            install = f"signal(SIGUSR2, {self.function('handler', 'void @(int number)', f'{visitor}({block});')});"
        else:
            handler = self.function(
                "handler", "void @(int number, siginfo_t *info, void *context)", f"{visitor}({block});"
            )
            install = (
                f"sigaction(SIGUSR2, &(struct sigaction){{.sa_sigaction = {handler}, .sa_flags = SA_SIGINFO}}, NULL);"
            )
        return f"{install} {self.started} = 1;"


class OneWayThreads(OneWay):
    def launch(self, visitor: str, block: str) -> str:
        if self.dice.chance(0.3):
            create = f"pthread_create(&thread, NULL, {visitor}, {block});"
            self.arrive = f"{{ pthread_t thread; {create} pthread_join(thread, NULL); }}"
            return f"{self.started} = 1;"
        asked, done = self.variable("asked", "sem_t @"), self.variable("done", "sem_t @")
        self.arrive = f"if ({self.started}) sem_post(&{asked}), sem_wait(&{done});"
        loop = f"for (;;) sem_wait(&{asked}), {visitor}(argument), sem_post(&{done});"
        worker = self.function("worker", "void *@(void *argument)", loop)
        return (
            f"sem_init(&{asked}, 0, 0); sem_init(&{done}, 0, 0); {self.started} = 1;"
            f" pthread_create(&(pthread_t){{0}}, NULL, {worker}, {block});"
        )
