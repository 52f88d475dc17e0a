#!/usr/bin/env bash
# The task of flow.cylc: extends the run to this task's cycle point. Run twice, it changes nothing.
set -euo pipefail

printf -v barovar %b "${ENCODED_BAROVAR//%/\\x}"
printf -v config %b "${ENCODED_CONFIG//%/\\x}"
launcher=()
((RANKS == 1)) || launcher=(mpiexec -n "$RANKS")

exec "${launcher[@]}" "$barovar" cycle "$config" --set "cycle.window=$WINDOW" \
    --set "cycle.first=$CYLC_WORKFLOW_INITIAL_CYCLE_POINT" --set "cycle.last=$CYLC_TASK_CYCLE_POINT"
