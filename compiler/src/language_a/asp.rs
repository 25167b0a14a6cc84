//! The translation π of Gelfond and Lifschitz 1993, section 4, for clingo. The numbers in the
//! comments are the paper's.

use super::{Domain, Literal, ValueProposition};
use crate::emit::names::{Names, Reader};
use crate::text::code::Code;
use crate::text::diagnostic::Diagnostic;
use rustc_hash::FxHashMap;

/// With more situations than this, only those that the propositions mention are kept.
const ALL_SITUATIONS: u64 = 10_000;

const INERTIA: &str = "\
% Inertia, forwards and backwards.
holds(F,result(A,S)) :- holds(F,S), step(A,S), not noninertial(F,A,S).
-holds(F,result(A,S)) :- -holds(F,S), step(A,S), not noninertial(F,A,S).
holds(F,S) :- holds(F,result(A,S)), not noninertial(F,A,S).
-holds(F,S) :- -holds(F,result(A,S)), not noninertial(F,A,S).
#defined noninertial/3. #defined action/1. #defined step/2.
";

impl Domain {
    /// The program, with situations as deep as `depth` or as the deepest proposition.
    pub fn to_asp(&self, depth: Option<u32>) -> Result<String, Diagnostic> {
        self.refuse_similar_effects()?;
        let mut names = Names::new(Reader::Clingo);
        let fluents: Vec<_> = self.fluents.keys().map(|name| names.legal(name)).collect();
        let actions: Vec<_> = self.actions.keys().map(|name| names.legal(name)).collect();
        let holds = |literal: Literal, situation: &str| {
            format!(
                "{}holds({},{situation})",
                if literal.positive { "" } else { "-" },
                fluents[literal.fluent]
            )
        };
        let situation = |sequence: &[usize]| {
            let opening: String = sequence
                .iter()
                .rev()
                .map(|&action| format!("result({},", actions[action]))
                .collect();
            format!("{opening}s0{}", ")".repeat(sequence.len()))
        };
        let value = |proposition: &ValueProposition| {
            holds(proposition.literal, &situation(&proposition.actions))
        };

        let propositions = || self.values.iter().chain(&self.questions);
        let deepest =
            propositions().map(|proposition| proposition.actions.len() as u32).max().unwrap_or(0);
        let fits = (actions.len() as u64)
            .checked_pow(deepest)
            .is_some_and(|count| count <= ALL_SITUATIONS);
        let mut lines = vec![
            "% Sound but not complete: a question that is not `entailed` here may still be entailed.".to_owned(),
            "% Run with: clingo FILE --enum-mode=cautious".to_owned(),
            format!("#const depth = {}.", depth.unwrap_or(if fits { deepest } else { 0 })),
            "situation(s0,0).".to_owned(),
            "situation(result(A,S),D+1) :- situation(S,D), action(A), D < depth.".to_owned(),
            "step(A,S) :- situation(result(A,S),_).".to_owned(),
            "step(A,S) :- mentioned(result(A,S)).".to_owned(),
            "mentioned(S) :- mentioned(result(_,S)).".to_owned(),
        ];
        lines.extend(actions.iter().map(|action| format!("action({action}).")));
        lines.extend(
            propositions()
                .map(|proposition| format!("mentioned({}).", situation(&proposition.actions))),
        );
        lines.push(INERTIA.to_owned()); // 7, 8
        lines.extend(self.values.iter().map(|proposition| value(proposition) + ".")); // 9
        for effect in &self.effects {
            let (action, literal) = (&actions[effect.action], effect.literal);
            let after = format!("result({action},S)");
            let mut rule = |head: String, body: Vec<String>| {
                lines.push(format!(
                    "{head} :- {}.",
                    [vec![format!("step({action},S)")], body].concat().join(", ")
                ));
            };
            let given = || effect.preconditions.iter().copied();
            rule(holds(literal, &after), given().map(|p| holds(p, "S")).collect()); // 10
            let possible = given().map(|p| format!("not {}", holds(!p, "S"))).collect();
            rule(format!("noninertial({},{action},S)", fluents[literal.fluent]), possible); // 11
            for (index, precondition) in given().enumerate() {
                rule(holds(precondition, "S"), vec![holds(!literal, "S"), holds(literal, &after)]); // 12
                let others = given()
                    .enumerate()
                    .filter(|(other, _)| *other != index)
                    .map(|(_, p)| holds(p, "S"));
                rule(holds(!precondition, "S"), others.chain([holds(!literal, &after)]).collect()); // 13
            }
        }
        lines.extend(
            self.questions
                .iter()
                .enumerate()
                .map(|(label, question)| format!("entailed({label}) :- {}.", value(question))),
        );
        if !self.questions.is_empty() {
            lines.push("#show entailed/1.".to_owned());
        }
        Ok(lines.join("\n") + "\n#show holds/2. #show -holds/2.\n")
    }

    /// The translation is unsound for effects that differ only in their preconditions.
    fn refuse_similar_effects(&self) -> Result<(), Diagnostic> {
        let mut seen = FxHashMap::default();
        for effect in &self.effects {
            let first = *seen.entry((effect.action, effect.literal)).or_insert(effect);
            if first.preconditions != effect.preconditions {
                let message =
                    "the translation into ASP is not defined for similar effect propositions";
                return Err(Diagnostic::error(Code::Unsupported, effect.span, message)
                    .label(first.span, "this differs only in its preconditions")
                    .help("`madpkg run` answers such domains exactly"));
            }
        }
        Ok(())
    }
}
