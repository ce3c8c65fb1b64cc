//! What other tools and books call things that Halo spells differently.

use crate::diagnostic::Advice;

/// An unknown word of more bytes than this that is not called is more likely a name that is still to be defined.
const MAX_VALUE_NAME_LENGTH: usize = 5;

/// Other tools' names for a function, in lower case, and Halo's name for it.
const RENAMED: &[(&[&str], &str)] = &[
    (&["qnorm", "normsinv", "invnorm", "probit", "ppf"], "normal_quantile"),
    (&["pnorm", "normsdist", "normcdf", "phi", "φ"], "normal_cdf"),
    (&["var"], "variance"),
    (&["average", "avg"], "mean"),
    (&["sd", "std", "stddev"], "stdev"),
    (&["percentile"], "quantile"),
    (&["cte", "tvar"], "tail_mean"),
    (&["ceiling", "roundup"], "ceil"),
    (&["len", "count"], "length"),
    (&["prod"], "product"),
    (&["integrate", "quad"], "integral"),
    (&["demoivre"], "de_moivre"),
];

/// Names for what Halo writes in another way, and the help for each. Case matters here.
const EXPLAINED: &[(&[&str], &str)] = &[
    (&["log"], "the natural logarithm is `ln`, and the decimal one `log10`"),
    (&["pow", "power"], "a power is `a^b`"),
    (&["e"], "the powers of e are `exp(x)`; the expectation of life is `e_x`"),
    (&["inf", "Inf"], "there is no infinity; a life ends at `ω`"),
    (
        &["npv", "NPV", "pv", "PV"],
        "a present value is `sum(t in 1..n, v^t * flows[t])`, and that of level payments `a_{n|}`",
    ),
    (
        &["irr", "IRR", "uniroot", "brentq", "fsolve", "goalseek"],
        "an equation is solved by `solve(i, left == right)`",
    ),
    (&["pmt", "PMT"], "the level payment for a loan is `loan / a_{n|}`"),
    (&["fv", "FV"], "level payments accumulate to `s_{n|}`, or in advance to `s̈_{n|}`"),
    (&["ifelse", "IF"], "the form is `if condition then a else b`"),
    (
        &["axn", "aax", "aaxn", "annuity", "whole_life_annuity", "temporary_annuity"],
        "an annuity is `ä_x` or `ä_{x:n|}` in advance, and `a_x` or `a_{x:n|}` in arrear",
    ),
    (&["taax", "deferred_annuity"], "a deferred annuity is `{u|}_ä_x`"),
    (&["axyn", "axyzn"], "annuities on several lives are `ä_{x,y}` and `ä_{last(x,y)}`"),
    (
        &["Axn", "term_insurance", "whole_life_insurance"],
        "an assurance is `A_x` for life, `A^1_{x:n|}` for a term, and `A_{x:n|}` as an endowment",
    ),
    (&["AExn", "endowment_insurance"], "an endowment assurance is `A_{x:n|}`"),
    (&["IAxn", "increasing_insurance"], "an increasing term assurance is `IA^1_{x:n|}`"),
    (&["DAxn", "decreasing_insurance"], "a decreasing term assurance is `DA^1_{x:n|}`"),
    (&["Exn"], "a pure endowment is `n_E_x`"),
    (&["exn"], "the expectation of life is `e_x` in whole years, and `e̊_x` complete"),
    (&["pxt"], "the chance of surviving is `t_p_x`"),
    (&["qxt"], "the chance of dying is `t_q_x`"),
    (&["net_premium"], "the net premium is `P_x` or `P_{x:n|}`"),
    (&["net_policy_value"], "the net premium reserve is `t_V_x` or `t_V_{x:n|}`"),
    (&["joint"], "a status stands in a subscript: `ä_{joint(x,y)}`"),
    (&["last"], "a status stands in a subscript: `ä_{last(x,y)}`"),
];

/// Help for an unknown function, if another tool has one of this name.
pub fn for_function(name: &str) -> Option<Advice> {
    match look_up(RENAMED, &name.to_lowercase()) {
        Some(own_name) => Some(Advice::write("", own_name)),
        None => look_up(EXPLAINED, name).map(Advice::saying),
    }
}

/// Help for an unknown name that is not called, if another tool has it.
pub fn for_value(name: &str) -> Option<Advice> {
    if name.len() > MAX_VALUE_NAME_LENGTH {
        return None;
    }
    look_up(EXPLAINED, name).map(Advice::saying)
}

fn look_up(table: &[(&[&str], &'static str)], name: &str) -> Option<&'static str> {
    table.iter().find(|(names, _)| names.contains(&name)).map(|(_, answer)| *answer)
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_new_name_is_a_function() {
        assert!(super::RENAMED.iter().all(|(_, name)| crate::builtins::function(name, false).is_some()));
    }
}
