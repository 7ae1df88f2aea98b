use rule fit as select with:
    log:
        f"{LOGS}/select/{{variant}}.log",
    wildcard_constraints:
        variant=one_of(PLAN.selecting),
