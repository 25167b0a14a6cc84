//! Which subformulas the export to C+ writes as constants of their own. CCalc turns bodies into
//! clauses by recursion and distribution, and does not survive deep ones, so every body is either
//! one list of literals or a small formula of two levels.
//!
//! A helper `h` for F is defined by `caused h if F` and `default -h`, and stands only in bodies and
//! queries, which are evaluated and cause nothing. Each history therefore extends in exactly one
//! way, with `h` true where F is: no solution is lost, and none is counted twice.

use madpkg_cplus::{Atom, Formula, Formulas, Node};

/// The most atoms in a body of two levels. Distribution makes at most 324 clauses of them.
const LARGEST_NESTED: usize = 16;
/// A subformula that is used twice and has more atoms than this is not written twice.
const LONGEST_COPY: usize = 12;

/// A formula as it is written.
#[derive(Clone, Copy)]
struct Shape {
    /// Levels of connectives. A conjunction directly within another adds none.
    depth: usize,
    atoms: usize,
}

const LITERAL: Shape = Shape { depth: 0, atoms: 1 };

/// The nodes that get a helper, each after its parts.
pub(super) fn choose(
    formulas: &Formulas<Atom>,
    bodies: impl IntoIterator<Item = Formula>,
) -> Vec<Formula> {
    let uses = formulas.uses(bodies);
    let mut chooser =
        Chooser { formulas, shapes: vec![LITERAL; formulas.node_count()], named: Vec::new() };
    let is_compound = |node| matches!(formulas.node(node), Node::And(_) | Node::Iff(..));
    for node in formulas.nodes().filter(|&node| uses[node.index()] > 0 && is_compound(node)) {
        let mut shape = chooser.limit_depth(node, 2);
        if shape.atoms > LARGEST_NESTED {
            shape = chooser.limit_depth(node, 1);
        }
        chooser.shapes[node.index()] = shape;
        if shape.atoms > LONGEST_COPY && uses[node.index()] > 1 {
            chooser.name(node);
        }
    }
    chooser.named.sort_unstable();
    chooser.named
}

struct Chooser<'a> {
    formulas: &'a Formulas<Atom>,
    /// By node. Naming a part later only makes the formulas above it smaller than this says.
    shapes: Vec<Shape>,
    named: Vec<Formula>,
}

impl Chooser<'_> {
    /// Names the parts that would make a node deeper than `most`, and returns its shape then.
    fn limit_depth(&mut self, node: Formula, most: usize) -> Shape {
        let mut shape = Shape { depth: 1, atoms: 0 };
        for part in self.formulas.parts(node) {
            if self.depth_through(node, part) > most {
                self.name(part);
            }
            shape.depth = shape.depth.max(self.depth_through(node, part));
            shape.atoms += self.shapes[part.index()].atoms;
        }
        shape
    }

    fn depth_through(&self, node: Formula, part: Formula) -> usize {
        let is_conjunction = |formula: Formula| {
            !formula.is_negated() && matches!(self.formulas.node(formula), Node::And(_))
        };
        let is_merged = is_conjunction(node) && is_conjunction(part);
        self.shapes[part.index()].depth + usize::from(!is_merged)
    }

    fn name(&mut self, formula: Formula) {
        debug_assert!(self.shapes[formula.index()].depth > 0, "a literal needs no name");
        self.shapes[formula.index()] = LITERAL;
        self.named.push(formula.positive());
    }
}
