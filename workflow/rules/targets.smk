for target in project.resolve([each.name for each in workflow.rules]):

    rule:
        name:
            target
        input:
            lambda wildcards, target=target: project.final_files(target),


onsuccess:
    project.session.summarise_at_exit()
