# A solver that only reports a run time, so that capping repeats exactly: X INSTANCE SEED CUTOFF
echo "$1 $3" >>"$CALL_LOG"
if [ -n "$STOP_AT" ] && [ "$(wc -l <"$CALL_LOG")" -eq "$STOP_AT" ]; then
    kill -INT "$STOP_PID"
    sleep 10
fi
LC_ALL=C awk -v x="$1" -v size="$2" -v seed="$3" -v cutoff="$4" 'BEGIN {
    time = size * (1 + 150 * (x - 0.3) ^ 2) * (1 + seed % 10 / 20)
    status = time < cutoff + 0 ? "SAT" : "TIMEOUT"
    if (status == "TIMEOUT") time = cutoff
    printf "Result of this algorithm run: %s, %.3f, 0, 0, %d\n", status, time, seed
}'
