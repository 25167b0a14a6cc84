//! Keeps grounding within its limit, and finds the law to blame when it does not fit.

use crate::limits;
use crate::text::code::Code;
use crate::text::diagnostic::{Diagnostic, Severity};
use crate::text::sources::Origin;
use madpkg_cplus::Stop;

pub(super) struct Budget {
    limit: usize,
    stop: Stop,
    tries: usize,
    size: usize,
    laws: usize,
    is_spent: bool,
    current: Option<Account>,
    costliest: Option<Account>,
}

/// One law's share.
struct Account {
    origin: Origin,
    /// Each variable and the size of its sort.
    variables: Vec<(String, usize)>,
    /// At the start of the law, or once it is done, the difference. So is `size`.
    tries: usize,
    size: usize,
}

pub(super) fn raise(error: Diagnostic, limit: usize) -> Diagnostic {
    error.help(format!("the limit on the ground size is {limit}; `--max-ground N` raises it"))
}

impl Budget {
    pub(super) fn new(limit: usize, stop: Stop) -> Budget {
        Budget {
            limit,
            stop,
            tries: 0,
            size: 0,
            laws: 0,
            is_spent: false,
            current: None,
            costliest: None,
        }
    }

    pub(super) fn count_laws(&mut self, laws: usize) {
        self.laws = laws;
    }

    /// Counts one try, and says whether grounding may go on. `size` is that of all but the laws.
    pub(super) fn allows(&mut self, size: impl FnOnce() -> usize) -> bool {
        self.tries += 1;
        if self.tries.is_multiple_of(64) {
            self.size = size() + self.laws;
            self.is_spent |= self.size > self.limit
                || self.tries / limits::TRIES_PER_UNIT > self.limit
                || self.stop.is_requested();
        }
        !self.is_spent
    }

    pub(super) fn is_spent(&self) -> bool {
        self.is_spent
    }

    /// Charges what follows to a law.
    pub(super) fn open(&mut self, origin: &Origin, variables: Vec<(String, usize)>) {
        self.close();
        self.current =
            Some(Account { origin: origin.clone(), variables, tries: self.tries, size: self.size });
    }

    fn close(&mut self) {
        let Some(mut account) = self.current.take() else { return };
        account.tries = self.tries - account.tries;
        account.size = self.size.saturating_sub(account.size);
        let weight = |account: &Account| account.tries.max(account.size * limits::TRIES_PER_UNIT);
        if self.costliest.as_ref().is_none_or(|other| weight(other) <= weight(&account)) {
            self.costliest = Some(account);
        }
    }

    pub(super) fn refusal(&mut self) -> Diagnostic {
        self.close();
        let Some(Account { origin, variables, .. }) =
            self.costliest.as_mut().filter(|_| !self.stop.is_requested())
        else {
            return Diagnostic::new(
                Severity::Error,
                Code::Limit,
                "the time ran out while grounding",
            );
        };
        let mut error = Diagnostic::error(
            Code::Limit,
            origin.span,
            "the ground description is too large, most of all because of this",
        )
        .through(origin);
        variables.sort_by_key(|(_, size)| std::cmp::Reverse(*size));
        variables.dedup();
        let sizes: Vec<_> = variables
            .iter()
            .take(8)
            .map(|(name, size)| format!("{name} ({size} values)"))
            .collect();
        if !sizes.is_empty() {
            error = error.help(format!("it ranges over {}", sizes.join(", ")));
        }
        raise(error, self.limit)
    }
}
