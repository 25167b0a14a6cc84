//! The rules by which a program for clingo rejects the histories that have an unfounded set.
//!
//! The rules for the laws have no positive loop, so their answer sets are the supported histories.
//! These rules come on top, and leave each history one answer set or none. For a monotone loop they
//! derive its members once more, now positively, and ask that all true ones are derived:
//!
//! ```text
//! kept(p) :- p, kept(q).    kept(q) :- q, kept(p).    kept(q) :- q, r.    :- p, not kept(p).
//! ```
//!
//! Any other loop needs all its sets tried, which is done by saturation (Eiter and Gottlob 1995).
//! A disjunction guesses which members are lost, a guess that is no unfounded set makes all guesses
//! true, and that is a minimal model only if every guess does.

use super::asp::{Part, Writer};
use madpkg_cplus::{Formula, Kind, Loop, Node, Premise, Timing};
use rustc_hash::FxHashSet;

pub(super) struct LoopWriter<'w, 'a> {
    writer: &'w mut Writer<'a>,
    own: &'a Loop,
    /// The predicate and the number of the loop, up to the next argument.
    prefix: String,
    part: Part,
    time: &'static str,
    defined: FxHashSet<Formula>,
}

impl<'w, 'a> LoopWriter<'w, 'a> {
    pub(super) fn write(writer: &'w mut Writer<'a>, own: &'a Loop, prefix: String) {
        let (part, time) =
            if own.is_about_actions() { (Part::Step, "t-1") } else { (Part::Check, "t") };
        let mut this = LoopWriter { writer, own, prefix, part, time, defined: Default::default() };
        if own.is_monotone() { this.derive() } else { this.saturate() }
    }

    fn atom(&self, what: &str, number: usize) -> String {
        format!("{}{what}({number}),{})", self.prefix, self.time)
    }

    fn holds(&mut self, formula: Formula) -> String {
        self.writer.literal(formula, self.time, false)
    }

    fn rule(&mut self, head: &str, body: &[String]) {
        self.writer.rule(self.part, head, body);
    }

    fn derive(&mut self) {
        for (member, part, body) in self.bodies() {
            let head = self.atom("kept", member);
            self.writer.rule(part, &head, &body);
        }
        for (position, member) in self.own.members.iter().enumerate() {
            let body = [self.holds(member.truth), format!("not {}", self.atom("kept", position))];
            self.rule("", &body);
        }
    }

    fn saturate(&mut self) {
        let (founded, mut none_lost) = (self.atom("founded", 0), Vec::new());
        for (position, member) in self.own.members.iter().enumerate() {
            let [kept, lost, spared] =
                ["kept", "lost", "spared"].map(|own| self.atom(own, position));
            let [holds, fails] = [member.truth, !member.truth].map(|truth| self.holds(truth));
            self.rule(&format!("{kept}; {lost}"), std::slice::from_ref(&holds));
            for guess in [&kept, &lost] {
                self.rule(guess, &[holds.clone(), founded.clone()]);
            }
            self.rule(&lost, std::slice::from_ref(&fails));
            self.rule(&spared, &[fails]);
            self.rule(&spared, &[kept]);
            none_lost.push(spared);
        }
        self.rule(&founded, &none_lost);
        for (member, part, mut body) in self.bodies() {
            body.push(self.atom("lost", member));
            self.writer.rule(part, &founded, &body);
        }
        self.rule("", &[format!("not {founded}")]);
    }

    /// Each way in which a member can hold and be supported.
    fn bodies(&mut self) -> Vec<(usize, Part, Vec<String>)> {
        let (own, mut bodies) = (self.own, Vec::new());
        for (position, member) in own.members.iter().enumerate() {
            if member.kind == Kind::Simple {
                bodies.push((position, self.part, vec![self.holds(member.truth), "t = 0".into()]));
            }
        }
        for support in &own.supports {
            let head = support.head as usize;
            let mut body =
                vec![self.holds(own.members[head].truth), self.literal(support.condition)];
            let part = if support.timing == Timing::Dynamic {
                body.push(self.writer.literal(support.after, "t-1", false));
                Part::Step
            } else {
                self.part
            };
            bodies.push((head, part, body));
        }
        bodies
    }

    /// A formula of premises, in which `not` stands before no atom of these rules.
    fn literal(&mut self, formula: Formula) -> String {
        let (own, negated) = (self.own, formula.is_negated());
        match own.premises.node(formula) {
            Node::True => self.holds(formula),
            Node::Atom(Premise::Holds(inner)) => self.holds(inner.negated_if(negated)),
            Node::Atom(Premise::Derived(member)) => {
                self.atom(if negated { "lost" } else { "kept" }, member as usize)
            }
            Node::And(_) | Node::Iff(..) => {
                let head = self.atom(if negated { "any" } else { "all" }, formula.index());
                if self.defined.insert(formula) {
                    let parts: Vec<_> =
                        own.signed_parts(formula).map(|own| self.literal(own)).collect();
                    let width = if negated { 1 } else { parts.len() };
                    parts.chunks(width).for_each(|body| self.rule(&head, body));
                }
                head
            }
        }
    }
}
