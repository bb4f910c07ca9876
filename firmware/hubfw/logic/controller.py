"""Builds the logic that a plan describes. Within a lane, units step in the order made here."""

from hubfw.codes import Number
from hubfw.logic.chatter import Summaries
from hubfw.logic.contacts import Contacts
from hubfw.logic.context import Context, Unit
from hubfw.logic.ejector import EjectorAir
from hubfw.logic.foam import Foam
from hubfw.logic.guarded import GuardedOutput
from hubfw.logic.health import Expander, Part, ScanTiming
from hubfw.logic.heat import HeatStage
from hubfw.logic.host import HostWatch
from hubfw.logic.hydraulics import SetterPanel, Supply
from hubfw.logic.interlocks import Exclusive, Permit, Trip
from hubfw.logic.linecheck import LineCheck
from hubfw.logic.logbook import LogBook
from hubfw.logic.machinery import Demand, Switch
from hubfw.logic.panel import Annunciator, Operator, Supplies
from hubfw.logic.smoke import SmokeStage
from hubfw.logic.stage import Stage
from hubfw.logic.stripping import Tank
from hubfw.logic.values import Value
from hubfw.logic.valves import Valve
from hubfw.logic.zone import Zone
from hubfw.spec import Spec


class Controller:
    def __init__(self, plan: Spec) -> None:
        context = self.context = Context()
        context.contacts = Contacts(context, plan["loops"])
        panel = plan["panel"]
        self.operator = Operator(context, panel)
        self.timing = ScanTiming(context)
        self.storage = Part(context, Number.STORAGE)
        self.adcs = [Part(context, Number.FIRST_ADC + n) for n in range(len(plan["adcs"] or ()))]
        count = len(plan["expanders"] or ())
        self.expanders: list[Part] = [
            Expander(context, Number.FIRST_EXPANDER + n) for n in range(count)
        ]
        Summaries(context)
        Supplies(context, panel)
        stages = self._build_fire_stages(plan)
        self.host = HostWatch(context, plan["host_timeout_ms"] or 0)
        self._build_cargo_plant(plan)
        self._build_machinery(plan)
        if plan["log_book"]:
            LogBook(context, plan["log_book"])
        Annunciator(context, panel, self.operator, stages)

    def unit_of(self, point: int) -> "Unit | None":
        """What a serial command addresses."""
        for units in (self.zones, self.valves, self.tanks, self.values, self.demands):
            if units and 0 <= point - units[0].point.number < len(units):
                return units[point - units[0].point.number]
        return None

    def _build_fire_stages(self, plan: Spec) -> "list[Stage]":
        heat = plan["heat"] and HeatStage(self.context, plan["heat"])
        smoke = plan["smoke"] and SmokeStage(self.context, plan["smoke"])
        stages: list[Stage] = [stage for stage in (smoke, heat) if stage]
        self.zones: list[Zone] = [zone for stage in stages for zone in stage.zones]
        if plan["foam"]:
            Foam(self.context, plan["foam"], heat.zones if heat else [])
        return stages

    def _build_cargo_plant(self, plan: Spec) -> None:
        context, setter = self.context, plan["hydraulics"]
        self.valves = [Valve(context, spec, setter) for spec in plan.each("valves")]
        if self.valves:
            SetterPanel(context, setter, self.valves)
            Supply(context, setter, self.valves)
        self.tanks = []
        self.line_check = None
        if plan["stripping"]:
            air = EjectorAir(context, plan["stripping"])
            for spec in plan.each("tanks"):
                valve = None if spec["valve"] is None else self.valves[spec["valve"]]
                self.tanks.append(Tank(context, spec, air, valve))
            self.line_check = LineCheck(context, plan["stripping"], self.tanks)

    def _build_machinery(self, plan: Spec) -> None:
        context = self.context
        self.values = [Value(context, spec) for spec in plan.each("values")]
        for spec in plan.each("switches"):
            Switch(context, spec)
        # By pin, for the interlocks to find.
        outputs: dict[int, GuardedOutput] = {}
        for valve, spec in zip(self.valves, plan.each("valves")):
            outputs[spec["open_solenoid"][0]] = valve.opener
            outputs[spec["close_solenoid"][0]] = valve.closer
        demands = []
        # The host has sorted these, so that each comes after all that it depends on.
        for spec in plan.each("machinery"):
            kind = spec["kind"]
            if kind is None:
                demands.append(Demand(context, spec))
                outputs[spec["pin"][0]] = demands[-1].output
            else:
                maker = Permit if kind == "permit" else Exclusive if kind == "exclusive" else Trip
                maker(context, spec, [outputs[pin] for pin in spec["pins"]])
        self.demands = sorted(demands, key=lambda demand: demand.point.number)
