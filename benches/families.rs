//! The planning problems. A family is `NAME.mad` and `NAME.lp` in `domains`, which state the same
//! problem, each in the manner of its language.

pub(crate) struct Family {
    name: &'static str,
    parameters: &'static [Parameter],
    sizes: &'static [&'static [u32]],
    group: Group,
}

/// What sets one number of a size in each of the two files.
struct Parameter {
    madpkg: &'static str,
    clingo: &'static str,
}

const fn both(madpkg: &'static str, clingo: &'static str) -> Parameter {
    Parameter { madpkg, clingo }
}

/// Problems that share a mean.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Group {
    /// Many actions at once or large numbers, and short plans.
    Wide,
    /// Few states, and long plans.
    Long,
    /// One action at a time, with a number that limits the route.
    Routes,
    /// From the command line.
    Given,
}

/// The sizes of a wide family take clingo from about 0.1 s to about 10 s.
pub(crate) const FAMILIES: [Family; 8] = [
    Family {
        name: "blocks",
        parameters: &[both("Towers", "towers"), both("Height", "height")],
        sizes: &[&[6, 6], &[9, 9], &[12, 12]],
        group: Group::Wide,
    },
    Family {
        name: "logistics",
        parameters: &[
            both("Cities", "cities"),
            both("Planes", "planes"),
            both("Parcels", "parcels"),
        ],
        sizes: &[&[4, 2, 16], &[6, 3, 12], &[6, 3, 18]],
        group: Group::Wide,
    },
    Family {
        name: "grid",
        parameters: &[both("Side", "side"), both("Robots", "robots")],
        sizes: &[&[10, 3], &[14, 4], &[24, 4]],
        group: Group::Wide,
    },
    Family {
        name: "tanks",
        parameters: &[both("Tanks", "tanks"), both("Water", "water")],
        sizes: &[&[6, 70], &[8, 70], &[8, 130]],
        group: Group::Wide,
    },
    Family {
        name: "spacecraft",
        parameters: &[both("Bound", "bound"), both("Target", "target")],
        sizes: &[&[80, 50], &[160, 110], &[300, 220]],
        group: Group::Wide,
    },
    Family {
        name: "hanoi",
        parameters: &[both("Disks", "n"), both("Pegs", "pegs")],
        sizes: &[&[6, 3], &[8, 4], &[10, 3]],
        group: Group::Long,
    },
    Family {
        name: "ferry",
        parameters: &[both("Sheep", "n")],
        sizes: &[&[60], &[120]],
        group: Group::Long,
    },
    Family {
        name: "rover",
        parameters: &[both("Places", "n"), both("Full", "full")],
        sizes: &[&[8, 60], &[10, 60]],
        group: Group::Routes,
    },
];

#[derive(Clone, PartialEq)]
pub(crate) struct Problem {
    pub title: String,
    /// The file and the settings for each program.
    pub madpkg: String,
    pub clingo: String,
    pub group: Group,
}

impl Family {
    pub(crate) fn problems(&self) -> Vec<Problem> {
        self.sizes.iter().map(|size| self.problem(size)).collect()
    }

    fn problem(&self, size: &[u32]) -> Problem {
        let name = self.name;
        let mut problem = Problem {
            title: name.into(),
            madpkg: format!("{name}.mad"),
            clingo: format!("{name}.lp"),
            group: self.group,
        };
        for (Parameter { madpkg, clingo }, value) in self.parameters.iter().zip(size) {
            problem.title += &format!(" {madpkg}={value}");
            problem.madpkg += &format!(" -D {madpkg}={value}");
            problem.clingo += &format!(" -c {clingo}={value}");
        }
        problem
    }
}

/// The problems that `FAMILY`, `FAMILY:N,N` or `FILE,CLINGO ARGUMENTS` stands for.
pub(crate) fn select(argument: &str) -> Result<Vec<Problem>, String> {
    let (name, size) = argument.split_once(':').map_or((argument, None), |(a, b)| (a, Some(b)));
    let Some(family) = FAMILIES.iter().find(|family| family.name == name) else {
        let names = FAMILIES.map(|family| family.name).join(", ");
        let (file, clingo) =
            argument.split_once(',').ok_or(format!("it is no part, and none of {names}"))?;
        let path = crate::from_shell(file).display().to_string();
        let madpkg = shlex::try_quote(&path).map_err(|error| error.to_string())?.into();
        let title = file.rsplit('/').next().unwrap_or(file).into();
        return Ok(vec![Problem { title, madpkg, clingo: clingo.into(), group: Group::Given }]);
    };
    let Some(size) = size else { return Ok(family.problems()) };
    match size.split(',').map(str::parse).collect::<Result<Vec<_>, _>>() {
        Ok(size) if size.len() == family.parameters.len() => Ok(vec![family.problem(&size)]),
        _ => {
            let names: Vec<_> =
                family.parameters.iter().map(|parameter| parameter.madpkg).collect();
            Err(format!("a size is written {name}:{}", names.join(",")))
        }
    }
}
