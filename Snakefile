include: "workflow/Snakefile"


# `include` puts the default target back, so it is named once more here.
rule results:
    default_target: True
    input:
        rules.all.input,
