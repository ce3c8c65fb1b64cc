//! What other tools and books call things that Halo spells differently.

use crate::diagnostic::Advice;

/// Functions that differ only in their names. Case does not matter.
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

const OTHERS: &[(&[&str], &str)] = &[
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

pub fn other_name(name: &str, is_called: bool) -> Option<Advice> {
    let renamed = RENAMED.iter().find(|known| is_called && known.0.contains(&name.to_lowercase().as_str()));
    // A long word that is not called is more likely a name that the script has still to define.
    let other = || OTHERS.iter().find(|known| known.0.contains(&name) && (is_called || name.len() <= 5));
    renamed.map(|known| Advice::write("", known.1)).or_else(|| other().map(|known| Advice::saying(known.1)))
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_new_name_is_a_function() {
        assert!(super::RENAMED.iter().all(|known| crate::builtins::function(known.1, false).is_some()));
    }
}
