name: Fetch the reviewed plan
description: >-
  Saves, as reviewed/plan.json, the plan that was shown on the pull request which this commit merged.
  Fails if there is none, so that nothing is applied without a review.

inputs:
  stack:
    description: The name of the stack.
    required: true

runs:
  using: composite
  steps:
    - run: rm -rf reviewed
      shell: bash
    - id: preview
      name: Find the last preview of the pull request's last commit
      uses: actions/github-script@v8
      with:
        result-encoding: string
        script: |
          const { repo, sha } = context;
          const { data: pulls } = await github.rest.repos.listPullRequestsAssociatedWithCommit({ ...repo, commit_sha: sha });
          const pull = pulls.find((each) => each.merged_at && context.ref === `refs/heads/${each.base.ref}`);
          if (!pull) throw new Error(`Commit ${sha} did not merge a pull request, so no plan was reviewed. Open a pull request.`);

          // The merge of a branch that is up to date has that branch's files, also after a squash or a rebase.
          const filesOf = async (commit_sha) => (await github.rest.git.getCommit({ ...repo, commit_sha })).data.tree.sha;
          if ((await filesOf(sha)) !== (await filesOf(pull.head.sha))) {
            throw new Error(`Pull request #${pull.number} was not up to date when it was merged, so its plan may lack other changes. Open a new pull request.`);
          }

          const filter = { workflow_id: "preview.yml", event: "pull_request", head_sha: pull.head.sha };
          const { data } = await github.rest.actions.listWorkflowRuns({ ...repo, ...filter });
          // A preview that ran after the merge was not reviewed. A cancelled one is "completed" too, but showed no plan.
          const [last] = data.workflow_runs
            .filter((run) => ["success", "failure"].includes(run.conclusion) && run.updated_at <= pull.merged_at)
            .sort((a, b) => b.updated_at.localeCompare(a.updated_at));
          if (!last) throw new Error(`Pull request #${pull.number} had no finished preview when it was merged. Open a new pull request.`);
          return String(last.id);
    - uses: actions/download-artifact@v7
      with:
        name: plan-${{ inputs.stack }}
        path: reviewed
        run-id: ${{ steps.preview.outputs.result }}
        github-token: ${{ github.token }}
