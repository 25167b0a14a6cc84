//! The templates, shifted through time in one incremental solver.
//!
//! Before a step is added, what is known of the state before it is propagated through the
//! template. A value that cannot be reached yet gets no variable, and its clauses are left out.

use crate::answer::{Halt, History};
use crate::encode::rule::{Candidate, Side, Timed};
use crate::encode::tseitin::Encoder;
use crate::encode::{System, Template};
use crate::form::Probe;
use crate::form::at_length;
use crate::meter::Meter;
use crate::sat::{Clauses, Cnf, Lit, Solver, translate, units};
use madpkg_cplus::{Atom, Condition, Formula, Formulas, Kind};

/// The most literals in the clauses of all steps together.
const ROOM: usize = 1 << 27;

pub(crate) struct Unrolling<'a, S: ?Sized = dyn Solver> {
    pub system: &'a System<'a>,
    pub solver: Box<S>,
    meter: Meter,
    /// The literal of each place of each state, and of each event.
    states: Vec<Vec<Lit>>,
    events: Vec<Vec<Lit>>,
    /// For the theory's formulas at each step.
    encoders: Vec<Encoder>,
    /// The last step's clauses, which serve again while nothing new becomes reachable.
    reduced: Option<Reduced>,
    /// The arenas of the two layers, and what refinement has learnt about transitions.
    arenas: [Formulas<Timed>; 2],
    learnt: Vec<Formula>,
    /// How often each check of the two layers has failed.
    failures: [Vec<usize>; 2],
    literals: usize,
}

/// A template under the known values of the state before.
pub(super) struct Reduced {
    pub given: Vec<Lit>,
    /// For each variable a constant, or else its own literal.
    pub values: Vec<Lit>,
    pub cnf: Cnf,
}

impl Reduced {
    fn new(template: &Template, given: Vec<Lit>, meter: &Meter) -> Reduced {
        meter.add(12 * template.cnf.literal_count() as u64);
        let Some(values) = template.consequences(&given) else {
            let (values, mut cnf) =
                (vec![Lit::FALSE; template.cnf.variables], Cnf::new(template.cnf.variables));
            cnf.add(&[]);
            return Reduced { given, values, cnf };
        };
        Reduced { given, cnf: template.cnf.translated(&values), values }
    }
}

impl<'a, S: Clauses + ?Sized> Unrolling<'a, S> {
    /// Starts with the first state, of which the `initially` formulas of the query hold.
    pub(crate) fn new(
        system: &'a System<'a>,
        solver: Box<S>,
        initially: &[Formula],
        meter: &Meter,
    ) -> Self {
        let mut unrolling = Unrolling::empty(system, solver, meter);
        let given = initially
            .iter()
            .filter_map(|formula| system.first.probes.get(&Probe::of_state(*formula)).copied())
            .collect();
        unrolling.instantiate(&Reduced::new(&system.first, given, meter));
        unrolling.events.clear();
        unrolling
    }

    /// Starts with a state that is known, by the position of each constant's value.
    pub(crate) fn starting_in(
        system: &'a System<'a>,
        solver: Box<S>,
        state: &[u32],
        meter: &Meter,
    ) -> Self {
        let (theory, mut places) = (system.theory, vec![Lit::FALSE; system.layout.state_width]);
        for constant in
            theory.constant_ids().filter(|&own| theory.constant(own).kind != Kind::Action)
        {
            let atom = Atom { constant, value: state[constant.index()] };
            let (place, negated) = system.layout.place(theory, atom);
            places[place] = Lit::TRUE.negated_if(negated);
        }
        let (states, encoders) = (vec![places], vec![Encoder::default()]);
        Unrolling { states, encoders, ..Unrolling::empty(system, solver, meter) }
    }

    fn empty(system: &'a System<'a>, solver: Box<S>, meter: &Meter) -> Self {
        let arenas = [&system.first, &system.step].map(|template| template.layer.formulas.clone());
        let (states, events, encoders, learnt) = Default::default();
        Unrolling {
            system,
            solver,
            meter: meter.clone(),
            states,
            events,
            encoders,
            reduced: None,
            arenas,
            learnt,
            failures: [&system.first, &system.step].map(|own| vec![0; own.layer.checks.len()]),
            literals: 0,
        }
    }

    pub(crate) fn length(&self) -> u32 {
        self.events.len() as u32
    }

    pub(crate) fn extend(&mut self) -> Result<(), Halt> {
        self.extend_with([])
    }

    /// Adds a step in which some literals of the template hold.
    pub(crate) fn extend_with(&mut self, known: impl IntoIterator<Item = Lit>) -> Result<(), Halt> {
        let before = units(self.system.layout.before(), &self.states[self.events.len()]);
        let given: Vec<_> = before.chain(known).collect();
        let reduced = self.reduced.take().filter(|reduced| reduced.given == given);
        let reduced =
            reduced.unwrap_or_else(|| Reduced::new(&self.system.step, given, &self.meter));
        self.extend_by(&reduced)?;
        self.reduced = Some(reduced);
        Ok(())
    }

    /// Adds a step that agrees with the known values of the last state.
    pub(super) fn extend_by(&mut self, reduced: &Reduced) -> Result<(), Halt> {
        self.meter.check()?;
        self.literals += reduced.cnf.literal_count() + self.system.layout.after().end + 32;
        if self.literals > ROOM {
            return Err(Halt::Stopped);
        }
        self.instantiate(reduced);
        let open = self.events.last().into_iter().flatten().filter(|own| !own.is_constant());
        open.for_each(|&action| self.solver.prefer(!action));
        for formula in self.learnt.clone() {
            self.require_of_layer(formula, self.length());
        }
        Ok(())
    }

    fn instantiate(&mut self, reduced: &Reduced) {
        let layout = &self.system.layout;
        let mut values = reduced.values.clone();
        if let Some(state) = self.states.last() {
            for (variable, &literal) in layout.before().zip(state) {
                if values[variable].is_constant() && values[variable] != literal {
                    self.solver.add(&[literal.negated_if(values[variable].is_negated())]);
                }
                values[variable] = literal;
            }
        }
        let mut is_used = vec![false; values.len()];
        is_used[layout.event().start..layout.after().end].fill(true);
        reduced.cnf.clauses().flatten().for_each(|literal| is_used[literal.variable()] = true);
        for variable in (layout.event().start..values.len()).filter(|&variable| is_used[variable]) {
            if !values[variable].is_constant() {
                values[variable] = self.solver.fresh();
            }
        }
        let mut scratch = Vec::new();
        reduced
            .cnf
            .clauses()
            .for_each(|clause| self.solver.add(translate(clause, &values, &mut scratch)));
        self.events.push(values[layout.event()].to_vec());
        self.states.push(values[layout.after()].to_vec());
        self.encoders.push(Encoder::default());
    }

    pub(crate) fn atom(&self, atom: Atom, step: u32) -> Lit {
        atom_at(self.system, &self.states, &self.events, atom, step)
    }

    /// Adds "this formula of a layer holds of the way into a state, or one of these literals".
    pub(crate) fn require_timed(
        &mut self,
        formulas: &Formulas<Timed>,
        encoder: &mut Encoder,
        formula: Formula,
        state: u32,
        unless: &[Lit],
    ) {
        let step = |timed: Timed| if timed.side == Side::Before { state - 1 } else { state };
        let atom = |timed: Timed| {
            atom_at(self.system, &self.states, &self.events, timed.atom, step(timed))
        };
        encoder.writer(formulas, &atom, &mut *self.solver).require(formula, unless);
    }

    fn require_of_layer(&mut self, formula: Formula, state: u32) {
        let arena = std::mem::take(&mut self.arenas[usize::from(state > 0)]);
        self.require_timed(&arena, &mut Encoder::default(), formula, state, &[]);
        self.arenas[usize::from(state > 0)] = arena;
    }

    /// Adds "this formula of the theory holds at a step, or one of these literals".
    pub(crate) fn require_at(&mut self, formula: Formula, step: u32, unless: &[Lit]) {
        let atom = |atom| atom_at(self.system, &self.states, &self.events, atom, step);
        self.encoders[step as usize]
            .writer(&self.system.theory.formulas, &atom, &mut *self.solver)
            .require(formula, unless);
    }

    /// Adds "the condition holds of the history of this length, or one of these literals".
    pub(crate) fn require(&mut self, condition: &Condition, length: u32, unless: &[Lit]) {
        let mut formulas = Formulas::default();
        let whole = at_length(condition, length, &self.system.has_action, &mut formulas);
        for part in formulas.conjuncts(whole) {
            if let Some((step, formula)) = formulas.as_atom(part) {
                self.require_at(formula.negated_if(part.is_negated()), step, unless);
                continue;
            }
            let mut leaves = rustc_hash::FxHashMap::default();
            for (step, formula) in formulas.atoms(part) {
                let atom = |atom| atom_at(self.system, &self.states, &self.events, atom, step);
                let mut writer = self.encoders[step as usize].writer(
                    &self.system.theory.formulas,
                    &atom,
                    &mut *self.solver,
                );
                leaves.insert((step, formula), writer.equivalent(formula));
            }
            Encoder::default()
                .writer(&formulas, &|leaf| leaves[&leaf], &mut *self.solver)
                .require(part, unless);
        }
    }

    /// The literals that say what the constants are in a history, apart from the settled ones.
    pub(crate) fn literals_of(&self, history: &History) -> Vec<Lit> {
        let theory = self.system.theory;
        let mut literals = Vec::new();
        for (step, values) in (0..).zip(&history.steps) {
            let present = theory
                .constant_ids()
                .filter(|&c| step < history.length() || theory.constant(c).kind != Kind::Action);
            literals.extend(present.map(|constant| {
                self.atom(Atom { constant, value: values[constant.index()] }, step)
            }));
        }
        literals.retain(|&literal| literal != Lit::TRUE);
        literals
    }
}

fn atom_at(
    system: &System<'_>,
    states: &[Vec<Lit>],
    events: &[Vec<Lit>],
    atom: Atom,
    step: u32,
) -> Lit {
    let (place, negated) = system.layout.place(system.theory, atom);
    let blocks =
        if system.theory.constant(atom.constant).kind == Kind::Action { events } else { states };
    blocks[step as usize][place].negated_if(negated)
}

impl Unrolling<'_> {
    /// A history of the full length that meets the assumptions, checked against the definition.
    pub(crate) fn find(&mut self, assumptions: &[Lit]) -> Result<Option<History>, Halt> {
        while self.solver.solve(assumptions)? {
            let history = self.candidate();
            if !self.refine(&history)? {
                return Ok(Some(history));
            }
        }
        Ok(None)
    }

    pub(crate) fn candidate(&self) -> History {
        let step = |step: usize| {
            let blocks =
                |is_action| if is_action { self.events.get(step) } else { self.states.get(step) };
            let holds = |is_action, place: usize| {
                blocks(is_action).is_some_and(|block| self.solver.value(block[place]))
            };
            self.system.layout.decode(self.system.theory, holds)
        };
        self.meter.add(5 * (self.states.len() * self.system.layout.after().end) as u64);
        History { steps: (0..self.states.len()).map(step).collect() }
    }

    /// Excludes the rivals of a candidate from every step, and says whether it had any.
    fn refine(&mut self, history: &History) -> Result<bool, Halt> {
        let (system, known, mut has_rival) = (self.system, self.learnt.len(), false);
        for (state, after) in history.steps.iter().enumerate() {
            let candidate = Candidate { before: &history.steps[state.saturating_sub(1)], after };
            let (layer, template) = if state == 0 { (0, &system.first) } else { (1, &system.step) };
            for (index, check) in template.layer.checks.iter().enumerate() {
                let (arena, failures) = (&mut self.arenas[layer], &mut self.failures[layer][index]);
                let Some(lesson) = check.refine(arena, system.theory, candidate, &self.meter)?
                else {
                    continue;
                };
                *failures += 1;
                for formula in [lesson].into_iter().chain(check.after_failures(arena, *failures)) {
                    if state == 0 {
                        self.require_of_layer(formula, 0);
                    } else if !self.learnt[known..].contains(&formula) {
                        self.learnt.push(formula);
                        (1..=self.length()).for_each(|state| self.require_of_layer(formula, state));
                    }
                }
                has_rival = true;
            }
        }
        Ok(has_rival)
    }
}
