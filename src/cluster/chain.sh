# shellcheck shell=bash disable=SC2154 # barovar submit writes the variables above this line
#
# A job queues its successor before it computes, so the chain outlives whatever ends the job. Each
# part has a chain of its own, and that of the last to finish goes on to the final step, number 0.

state=$folder/state
# Slurm would take such a folder for part of its pattern of names, so a job opens its own log.
own_log=()
[[ $folder != *[%\\]* ]] || own_log=(--output=/dev/null)

say() {
    printf '%s job %s: %s\n' "$(date -u +%FT%TZ)" "$job" "$1" | tee -a "$folder/chain.log"
}

# enqueue PART [OPTION]... prints the new job's number.
enqueue() {
    local answer
    answer=$(sbatch --parsable --chdir="$folder" "${own_log[@]}" ${1:+"--array=$1"} "${@:2}" \
        "$folder/job.slurm") && echo "${answer%%;*}"
}

# The jobs of this part that are in the given states.
jobs_in() {
    local all
    all=$(squeue --noheader --all --array --name="$name" --states="$1" --format=%i) || return
    grep -e "${part:+_$part}\$" <<<"$all" || true
}

# Sees that $1 jobs wait behind this one. Each waits for all before it, so any may be cancelled.
keep_waiting() {
    local waiting next pause
    for pause in 2 10 30 0; do
        if waiting=$(jobs_in PENDING); then
            read -r -a queue <<<"$job ${waiting//$'\n'/ }"
            while ((${#queue[@]} <= $1)); do
                next=$(enqueue "$part" --dependency="afterany$(printf ':%s' "${queue[@]}")") || break
                queue+=("$next${part:+_$part}")
            done
            ((${#queue[@]} > 1)) && return
        fi
        sleep "$pause"
    done
    say "no further job could be queued; if the chain ends early, submit it again"
}

# Ends this part's chain, with the given status. The last job goes first, so that none is set free.
leave() {
    jobs_in PENDING | sort --reverse --version-sort | xargs -r -n 1 scancel --quiet
    exit "$1"
}

leave_if_stopped() {
    [[ -e $state/stopped || -e $output/STOP || -e ${results:-$output}/STOP ]] || return 0
    say "stopped on request; barovar submit goes on from here"
    leave 0
}

# Whether all parts are complete and the final step falls to this one. Only one link can be made.
takes_final_step() {
    local other
    for ((other = 1; other <= parts; other++)); do
        [[ -e $state/$other.done ]] || return
    done
    ln -sT "$part" "$state/final" 2>/dev/null || [[ $(readlink "$state/final") == "$part" ]]
}

# Sets `mark` to a digest of the results, and `tries` to the jobs that have started from them.
count_tries() {
    local before=
    mark=$(find "$results/" -name '*.nc' 2>/dev/null | LC_ALL=C sort | cksum)
    [[ -e $state/$step.tries ]] && read -r tries before <"$state/$step.tries"
    [[ $before == "$mark" ]] || tries=0
}

give_up() {
    {
        say "gave up on $label after $tries jobs in a row without progress: $1"
        echo "The end of $2:"
        tail -n 20 "$2"
    } >"$state/$step.why"
    tee -a "$folder/FAILED" <"$state/$step.why"
    leave 1
}

launch() {
    cd "$directory" || exit
    if ((${#modules[@]})); then
        # shellcheck disable=SC1091
        command -v module >/dev/null || source /etc/profile
        module load "${modules[@]}" || exit
    fi
    ((${#environment[@]} == 0)) || export "${environment[@]}"
    exec -- "${launcher[@]}" "$program" "$command" "$folder/config.yaml" "${selection[@]}" \
        "${arguments[@]}"
}

# Sets `status`. A signal interrupts `wait`, so it is repeated until the program has ended.
compute() {
    launch &
    child=$!
    while :; do
        interrupted=
        wait "$child"
        status=$?
        [[ $interrupted ]] || break
    done
    child=
}

pass_on() {
    interrupted=1
    [[ -z $child ]] || kill -USR1 "$child" 2>/dev/null
}

# What ended a job that made no progress.
cause() {
    if ((status == 75)); then
        echo "it stopped before a cycle was complete; is site.wall_time too short?"
    else
        echo "exit status $status; $(grep -a 'error' "$log" | tail -n 1)"
    fi
}

run_job() {
    part=${SLURM_ARRAY_TASK_ID:-}
    ((parts)) || part=
    job=$SLURM_JOB_ID child='' terminated='' results=''
    [[ -z $part ]] || job=${SLURM_ARRAY_JOB_ID}_$part
    log=$folder/job-$job.log step=${part:-0}
    ((${#own_log[@]} == 0)) || exec &>>"$log"
    trap pass_on USR1
    trap 'terminated=1; pass_on' TERM

    leave_if_stopped
    [[ -e $state/0.done ]] && leave 0
    [[ -e $state/$step.done ]] && { takes_final_step || leave 0; step=0; }
    [[ -e $state/$step.why ]] && leave 1
    describe_step "$step"
    count_tries
    ((tries < attempts)) ||
        give_up "the last was cancelled, ran out of time or lost its node" \
            "$folder/job-$(<"$state/$step.job").log"
    echo "$job" >"$state/$step.job"
    if ! echo "$((tries + 1)) $mark" >"$state/$step.tries"; then
        say "gave up, since $state cannot be written; is the disk full?"
        leave 1
    fi
    keep_waiting 1
    leave_if_stopped
    [[ $terminated ]] && exit 75

    say "starts $label"
    compute
    # mpiexec may report success after a SIGTERM. The next job will see whether all is done.
    if [[ $terminated ]]; then
        say "was cancelled or reached its time limit"
        exit 75
    fi
    if ((status == 0)); then
        touch "$state/$step.done"
        say "completed $label"
        { ((step)) && takes_final_step; } || leave 0
    else
        leave_if_stopped
        count_tries
        ((tries < attempts)) || give_up "$(cause)" "$log"
        if ((status == 75)); then say "stopped cleanly"; else say "failed: $(cause)"; fi
    fi
    keep_waiting 2
    exit $((status == 75 ? 0 : status))
}

# The first job is held until the spares are queued, or it would queue its own as well.
begin() {
    local first part
    rm -rf "$state" && mkdir "$state" || exit
    first=$(enqueue "" --hold) || exit
    for ((part = 1; part <= parts; part++)); do
        enqueue "$part" --dependency="afterany:${first}_$part" &>/dev/null
    done
    ((parts)) || enqueue "" --dependency="afterany:$first" &>/dev/null
    scontrol release "$first" || { scancel --name="$name"; exit 1; }
    rm -f "$folder/FAILED"
    echo "$first"
}

stop() {
    touch "$state/stopped" || exit
    scancel --quiet --name="$name" --state=PENDING &&
        scancel --quiet --name="$name" --state=RUNNING --batch --signal=USR1
}

case ${1:-} in
begin) begin ;;
stop) stop ;;
*) run_job ;;
esac
