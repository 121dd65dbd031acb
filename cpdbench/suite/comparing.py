"""`compare`: one run of the entrants on a suite, whose rivals are already stored."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from cpdbench.config.config import Config
from cpdbench.config.yaml_reader import YamlMapping
from cpdbench.core.digests import digest
from cpdbench.core.errors import InputError, notify, some
from cpdbench.core.notes import Code, Note
from cpdbench.core.progress import tell
from cpdbench.detectors.external.precomputed import Precomputed
from cpdbench.detectors.setting import HEIGHTS
from cpdbench.report.pages.sections import sections
from cpdbench.report.results import Results, report_of
from cpdbench.results.contents import Contents
from cpdbench.runner.dry_run import task_counts
from cpdbench.runner.runner import Bench, Runner
from cpdbench.suite.configs import datasets_of, suite_config
from cpdbench.suite.copies import replace_files
from cpdbench.suite.entrant import Entrant
from cpdbench.suite.entry import EntryFile, family
from cpdbench.suite.keeping import check_entry_is_ours, entry_path, keep, set_aside_others
from cpdbench.suite.likeness import with_stored_digests
from cpdbench.suite.provenance import code_of, packages_of
from cpdbench.suite.references import references
from cpdbench.suite.repeats import averaged, with_repeats
from cpdbench.suite.request import EVERYBODY, Request
from cpdbench.suite.rivals import rival_label, with_rivals
from cpdbench.suite.row import Row
from cpdbench.suite.running import RIVALS_TIMEOUT, changed_sources, rows_of, say_tasks, stored_marks
from cpdbench.suite.sending import REFERENCES, Sending, for_sending


class Comparing:
    def __init__(self, request: Request, bench: Bench) -> None:
        """Refuse all that can be wrong in the `request` without a look at the data."""
        self._request, self._suite, self._bench = request, request.suite, bench
        tasks, self._records = request.options.tasks, request.suite.tasks_with(request.options.records or ())
        self._items: dict[str, list[YamlMapping]] = {}  # the entrants' rows, by task
        self._left_out: dict[str, str] = {}  # why, by task
        self._remarks: list[str] = []
        for name in self._suite.tasks:
            if (not tasks or name in tasks) and (not self._records or name in self._records):
                self._enter(name)
        self._check_each_has_a_task()
        self._config = self._configured()
        for entrant in request.entrants:
            check_entry_is_ours(self._entry_path(entrant))
        # A runner notices only a program's edit during its own run. An entry must be of the code that is
        # copied now, in any language, through all the runs that follow.
        self._code = {entrant.label: code_of(entrant.points[0]) for entrant in request.entrants}
        self._sending = Sending(request)

    def dry_run(self) -> pd.DataFrame:
        """Count the tasks. The records are read only if the folder has results that might serve again."""
        bench = self._bench
        plan = bench.dry_plan(self._config, self._chosen(self._items))
        has_results = not bench.force and bench.store.keys("detections")
        return task_counts(plan, Runner(plan, bench, dry=True).run() if has_results else [], bench.out)

    def prepare(self) -> None:
        """Download what is missing, once it is said. A task whose database cannot be had is left out."""
        if not self._bench.data.offline and (downloads := list(self._downloads())):
            tell(f"To download from PhysioNet into {self._bench.data.root}: {'; '.join(downloads)}.")
        plans = {}
        for task in list(self._items):
            try:
                plans[task] = self._bench.plan(self._config.only([task]), self._chosen([task]))
            except InputError as error:
                self._left_out[task] = error.reason
                del self._items[task]
        self._check_each_has_a_task()
        first, *others = plans.values()
        config = self._config.only(list(plans))
        self._plan = self._bench.plan(config, self._chosen(plans)) if others else first

    def run(self) -> None:
        """Fill the results folder, but for its report."""
        suite, options = self._suite, self._request.options
        say_tasks(suite, list(self._items))
        contents = self._bench.run(self._plan)
        if self._tune_peaks(contents):  # the scores are stored, so this only tries the heights
            self._plan = self._bench.plan(self._configured(), self._chosen(self._items))
            contents = self._bench.run(self._plan)
        contents = with_stored_digests(contents, suite)
        differing, partial = self._against_the_stored_records(contents)
        rows = rows_of(suite, self._plan.config, contents)
        self._remarks += self._entered([row for row in rows if row.task not in (*differing, *partial)])

        rivals, marks = [row for row in suite.rows if row.task not in differing], dict(suite.marks)
        if differing:
            again, contents = self._run_rivals(differing, contents, marks)
            rivals += again
        entrants = {label: each.label for each in self._request.entrants for label in each.views}
        for task in self._items:
            own = {rival_label(label, entrants): each for label, each in marks.get(task, {}).items()}
            self._bench.store.remember("marks", digest(task), json.dumps(own))
        contents, repeats = averaged(contents, list(entrants), options.seeds)
        shown = self._shown(rivals, contents)
        config_text, remarks = self._sending.write(self._bench.out, list(self._items))
        contents = with_rivals(
            suite,
            self._plan.config,
            contents._replace(manifest=for_sending(contents.manifest, self._request.name)),
            rivals,
            computed=differing,
            entrants=list(entrants),
            entrant_of=entrants,
            repeats=repeats,
            shown=shown,
            columns=options.columns,
            left_out=self._left_out,
            partial=partial,
            remark=" ".join([f"Cite these results as on the suite {suite.name}.", *self._remarks, *remarks]),
        )
        contents.write(self._bench.out, config_text)

    def cite(self, results: Results) -> None:
        """Write the references for the data, and for the methods in the report's table."""
        report, tasks = report_of(results), [self._suite.tasks[name] for name in self._items]
        shown = {row[0] for table in sections(report)["verdict"].tables for row in table.rows}
        entrants = {label for entrant in self._request.entrants for label in entrant.views}
        detectors = [facts for facts in report.folder.manifest.detectors if facts.label in shown]
        names = [facts.name if facts.label in entrants else facts.parameters["name"] for facts in detectors]
        datasets = [item for task in tasks for item in (task.dataset, *task.choose_on)]
        text = references(datasets, map(str, names))
        for name in replace_files(self._bench.out, [{REFERENCES: text.encode()}], lambda name: False):
            notify(f"{name} is not cpdbench's, or was edited, so it is left as it is")

    def _enter(self, name: str) -> None:
        """Enter on the task `name` each entrant that is asked onto it and suits it."""
        task, items, reasons = self._suite.tasks[name], list[YamlMapping](), {}
        for entrant in (each for each in self._request.entrants if not each.tasks or name in each.tasks):
            items += (own := list(entrant.items_on(self._suite, task)))
            if not own:
                first_view, *_ = entrant.views.values()
                reasons[entrant.label] = entrant.why_not(self._suite, task, first_view)
        if not items:
            if reasons:
                self._left_out[name] = "; ".join(dict.fromkeys(reasons.values()))
            return
        try:
            datasets_of(task, self._bench.data)
        except InputError as error:
            self._left_out[name] = error.reason
            return
        self._items[name] = items
        self._remarks += [f"{label} is not entered on {name}: {why}." for label, why in reasons.items()]

    def _configured(self) -> Config:
        request = self._request
        config = suite_config(self._suite, self._items, request.start, request.timeout, self._bench.data)
        return with_repeats(config, request.options.seeds)

    def _chosen(self, tasks: Mapping[str, Any] | Sequence[str]) -> list[str]:
        """List the records of these `tasks` that are asked for. An empty list stands for all."""
        return list(dict.fromkeys(name for task in tasks for name in self._records.get(task, ())))

    def _tune_peaks(self, contents: Contents) -> bool:
        """Give a grid of heights to each row that turned out to be only a score. Say if there is any."""
        scores = {
            (o.dataset, t.detector)
            for o in contents.outcomes
            for t in o.tasks
            if Code.PEAKS in (note.code for note in t.notes)
        }
        found = False
        for task, items in self._items.items():
            changes = self._suite.tasks[task].boards.get("changes")
            for at, item in enumerate(items):
                grid = item.get("grid") or YamlMapping(item.place)
                if changes and (task, item["label"]) in scores and "peak_height" not in {*item, *grid}:
                    items[at], found = item.changed(grid=grid.changed(peak_height=list(HEIGHTS))), True
                    if "peak_gap" not in {*item, *grid}:
                        items[at] = items[at].changed(peak_gap=changes.parameters()["tolerance"])
        return found

    def _against_the_stored_records(self, contents: Contents) -> tuple[list[str], dict[str, str]]:
        """Find the tasks whose records differ from the suite's, and those that lack some, with why."""
        differing, partial = [], {}
        sources = changed_sources(self._suite, self._plan, self._bench.data)
        for task in self._items:
            digests = self._suite.digests(task)
            loaded = {o.record: o.content for o in contents.outcomes if o.dataset == task and o.content}
            others = [name for name, content in loaded.items() if content != digests.get(name)]
            if others := [*others, *sources.get(task, ())]:
                if path := datasets_of(self._suite.tasks[task], self._bench.data)[0].get("path"):
                    tell(f"The records of {task} were read from {path}.")
                which = f"On {task}, your records differ from the stored ones ({some(others, 3)})"
                self._remarks.append(f"{which}, so the rivals were run again.")
                tell(f"{which}, so the rivals run again. That can take minutes.")
                differing.append(task)
            if len(loaded) < len(digests):
                partial[task] = f"On {task}, only {len(loaded)} of the {len(digests)} records are scored."
                self._remarks.append(partial[task])
        return differing, partial

    def _entry_path(self, entrant: Entrant) -> Path:
        return entry_path(self._bench.out, entrant.label if self._request.entrants[1:] else None)

    def _entered(self, rows: Sequence[Row]) -> Iterator[str]:
        """Write each entrant's entry, and yield what there is to say of it."""
        yield from set_aside_others(self._bench.out, list(map(self._entry_path, self._request.entrants)))
        for entrant in self._request.entrants:
            first, own = entrant.points[0], [row for row in rows if row.detector in entrant.views]
            ran = (entry for entry in self._plan.config.detectors if entry.family in entrant.views)
            if {code_of(entry) for entry in ran} != {self._code[entrant.label]}:
                own = []
                yield f"{entrant.label}'s files changed during the run, so these results make no entry."
            if isinstance(first.component, Precomputed) and first.component.causal:
                own = [row.model_copy(update={"causal": False}) for row in own]
                yield "Stored detections cannot be checked for looking ahead, so the entry is not causal."
            entry = EntryFile(
                suite=self._suite.name,
                code=self._code[entrant.label],
                packages=packages_of(first.component),
                rows=own,
                **entrant.credit.stated(),
            )
            yield from keep(self._suite, self._bench.out, self._entry_path(entrant), entry, entrant.label)

    def _run_rivals(
        self, tasks: Sequence[str], contents: Contents, marks: dict[str, Any]
    ) -> tuple[list[Row], Contents]:
        """Run the rivals that can run here. Give their rows, and contents that list their stored files."""
        suite, bench = self._suite, self._bench
        items: dict[str, list[dict[str, Any]]] = {}
        for row in (row for row in suite.rows if row.built_in and row.task in tasks):
            with suppress(InputError):  # its library or its training data cannot be had
                bench.plan(suite_config(suite, {row.task: [row.config]}, Path(), data=bench.data))
                items.setdefault(row.task, []).append(row.config)
        config = suite_config(suite, items, Path(), RIVALS_TIMEOUT, bench.data)
        again = bench.run(bench.plan(config, self._chosen(tasks)))
        rows, notes = list(rows_of(suite, config, again)), list(contents.manifest.notes)
        for task in tasks:
            ran = [row.detector for row in rows if row.task == task]
            marks[task] = {label: stored_marks(bench.store, again, task, label) for label in ran}
            if lacking := sorted({row.detector for row in suite.rows if row.task == task} - set(ran)):
                text = f"{task}: these rivals cannot be run here, and are left out: {some(lacking)}"
                notes.append(Note(Code.LEFT_OUT, text, task))
        store = {kind: [*keys, *again.manifest.store[kind]] for kind, keys in contents.manifest.store.items()}
        store["detections"] += [each.detection for outcome in again.outcomes for each in outcome.tasks]
        manifest = contents.manifest.model_copy(update={"notes": notes, "store": store})
        return rows, contents._replace(manifest=manifest)

    def _shown(self, rivals: Sequence[Row], contents: Contents) -> list[str] | None:
        """List the rivals that were asked into the table. A plain label stands for all of its views."""
        asked, taken = self._request.options.rivals, {facts.label for facts in contents.manifest.detectors}
        if asked is None:
            return None
        labels = (
            row.detector for row in rivals if {row.detector, family(row.detector), EVERYBODY} & set(asked)
        )
        return [rival_label(label, taken) for label in dict.fromkeys(labels)]

    def _downloads(self) -> Iterator[str]:
        for task in self._items:
            with suppress(InputError):  # the plan itself will say
                if missing := self._bench.dry_plan(self._config.only([task]), self._chosen([task])).missing:
                    databases = some(dict.fromkeys(each.url.split("/")[-3] for each in missing.values()))
                    size = self._suite.tasks[task].table.get("megabytes")
                    more = ", and what it is trained or tuned on" if set(missing) - {task} else ""
                    amount = f" (the task has about {size} MB{more})" if size else ""
                    yield f"for {task}, files of {databases}{amount}"

    def _check_each_has_a_task(self) -> None:
        entered = {item["label"] for items in self._items.values() for item in items}
        for entrant in (each for each in self._request.entrants if not entered & set(each.views)):
            reasons = [f"{task}: {reason}" for task, reason in self._left_out.items()] + self._remarks
            lines = "".join(f"\n  {reason}" for reason in reasons)
            raise InputError(f"{entrant.label} can enter none of these tasks{lines and ':'}{lines}")
