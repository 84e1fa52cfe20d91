/* Two instances share one table, on two threads, under ThreadSanitizer. */
#include "fixtures.h"

#include <pthread.h>
#include <stdio.h>

typedef struct job {
    const unsigned char *table;
    size_t length;
    gdn_input input;
    gdn_output output;
    unsigned char workspace[160U << 10U];
} job;

static void *fly(void *argument)
{
    job *j = argument;
    gdn_flight *flight = NULL;
    (void)gdn_init(j->table, j->length, GDN_PATH_AUTO, j->workspace, sizeof j->workspace, &flight);
    for (int repeat = 0; repeat < 2; ++repeat) {
        (void)gdn_reset(flight);
        (void)plan(flight, &j->input, &j->output);
    }
    return NULL;
}

int main(void)
{
    static unsigned char table[TABLE_ROOM];
    static job jobs[2];
    for (int kind = 0; kind < FIXTURE_KINDS; ++kind) {
        pthread_t threads[2];
        jobs[0].table = table;
        jobs[0].length = make_table((fixture_kind)kind, table, &jobs[0].input);
        jobs[1] = jobs[0];
        if (pthread_create(&threads[0], NULL, fly, &jobs[0]) != 0 ||
            pthread_create(&threads[1], NULL, fly, &jobs[1]) != 0 ||
            pthread_join(threads[0], NULL) != 0 || pthread_join(threads[1], NULL) != 0 ||
            !jobs[0].output.command.valid ||
            !same_bits(3, jobs[0].output.command.dv, jobs[1].output.command.dv)) {
            return 1;
        }
    }
    return puts("both threads commanded the same burns") < 0;
}
