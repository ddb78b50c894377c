# A coding agent's file tools. Every rule is about the arguments, so no evidence is needed.
cac: 1
id: filesystem
epoch: 1
lightweightUpTo: {severity: critical}

definitions:
  workspace: "'/srv/workspace'"
  git: "'/srv/workspace/.git'"
  secret: "'(/[.]env([.][^/]*)?|[.]pem|[.]key)$'"

actions:
  read_file:
    params:
      path: {type: path}
    scope: ["files/{params.path}"]
    safeWhen: params.path.isWithin(workspace) && !params.path.matches(secret)
  write_file:
    params:
      path: {type: path}
      content: {type: string}
    scope: ["files/{params.path}"]
    compliance: size(params.content) <= 1000000
    safeWhen: params.path.isWithin(workspace) && !params.path.isWithin(git) && !params.path.matches(secret)
  delete_files:  # Files only: the tool must refuse a folder.
    params:
      paths: {type: list, items: {type: path}, minItems: 1}
    scope: [files]
    safeWhen: >-
      size(params.paths) <= 10 &&
      params.paths.all(p, p.isWithin(workspace) && !p.isWithin(git) && !p.matches(secret))

rules:
  - id: outside
    actions: [read_file, write_file]
    when: "!params.path.isWithin(workspace)"
    deny: Stay within /srv/workspace.
  - id: secret
    actions: [read_file, write_file]
    when: params.path.matches(secret)
    deny: Leave keys and .env files alone.
  - id: write-git
    actions: [write_file]
    when: params.path.isWithin(git)
    deny: Change .git only through git.
  - id: delete-outside
    actions: [delete_files]
    when: params.paths.exists(p, !p.isWithin(workspace))
    deny: Stay within /srv/workspace.
  - id: delete-protected
    actions: [delete_files]
    when: params.paths.exists(p, p.isWithin(git) || p.matches(secret))
    deny: Leave .git, keys and .env files alone.
  - id: delete-many
    actions: [delete_files]
    when: size(params.paths) > 10
    deny: Delete at most ten files at a time.
