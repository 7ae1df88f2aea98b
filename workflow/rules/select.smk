use rule fit as select with:
    log:
        f"{LOGS}/select/{{study}}/{{variant}}.log",
    wildcard_constraints:
        study="flood",
        variant=one_of(PLAN.selecting),


ruleorder: select > fit
