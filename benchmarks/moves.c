// The limit for speed on large instances: GSEMO on a knapsack and SEMO with inversions on a TSP, with two objectives.
// Each is written for its one problem, and builds an offspring only if that is accepted. It keeps no trace.
// Usage: moves knapsack|tsp N EVALUATIONS. It prints the evaluations per second and the size of the population.
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static uint64_t counter;

static uint64_t random_word(void) {  // Wang Yi's wyrand
    counter += 0xa0761d6478bd642fULL;
    __uint128_t product = (__uint128_t)counter * (counter ^ 0xe7037ed1a0b428dbULL);
    return (uint64_t)(product >> 64) ^ (uint64_t)product;
}

static int random_below(int bound) { return (int)(((__uint128_t)random_word() * bound) >> 64); }

// The population is sorted: the first objective rises along it, and the second falls. Both are maximised.
struct individual { long first, second, weight; void *solution; };
static struct individual *population;
static int members;

// The place at which this individual belongs, or -1 if a member weakly dominates it.
static int place_for(const struct individual *child) {
    int place = 0;
    for (int span = members + 1; span > 1; span -= span / 2)
        place += population[place + span / 2 - 1].first < child->first ? span / 2 : 0;
    return place < members && population[place].second >= child->second ? -1 : place;
}

// The child gets a copy of its parent's solution, which is returned, and the members that it dominates leave.
static void *accept(struct individual child, int place, size_t bytes) {
    child.solution = memcpy(malloc(bytes), child.solution, bytes);
    int stop = place + (place < members && population[place].first == child.first), start = stop;
    for (; start > 0 && population[start - 1].second <= child.second; start--) free(population[start - 1].solution);
    memmove(&population[start + 1], &population[stop], (members - stop) * sizeof child);
    members += 1 - (stop - start);
    return (population[start] = child).solution;
}

static void knapsack(int n, long evaluations) {
    struct { int first, second, weight; } *items = malloc(n * sizeof *items);
    long total = 0;
    for (int i = 0; i < n; i++) {
        items[i].first = 10 + random_below(91), items[i].second = 10 + random_below(91);
        total += items[i].weight = 10 + random_below(91);
    }
    size_t words = (n + 63) / 64;
    population[members++].solution = calloc(words, 8);
    int *flipped = malloc(n * sizeof *flipped);
    const double per_gap = 1 / log(1 - 1.0 / n);
    while (--evaluations) {
        struct individual child = population[random_below(members)];
        const uint64_t *parent = child.solution;
        int flips = 0, place;
        for (long i = -1; (i += 1 + (long)(log((random_word() | 1) * 0x1p-64) * per_gap)) < n; flipped[flips++] = i) {
            int sign = 1 - 2 * (int)(parent[i >> 6] >> (i & 63) & 1);
            child.first += sign * items[i].first, child.second += sign * items[i].second;
            child.weight += sign * items[i].weight;
        }
        if (flips == 0 || 2 * child.weight > total || (place = place_for(&child)) < 0) continue;
        uint64_t *string = accept(child, place, 8 * words);
        for (int k = 0; k < flips; k++) string[flipped[k] >> 6] ^= 1ULL << (flipped[k] & 63);
    }
}

struct city { double x[2], y[2]; };

// Add an edge to the child's two lengths, or with a sign of -1 take it away.
static void add_edge(struct individual *child, const struct city *from, const struct city *to, int sign) {
    long lengths[2];
    for (int d = 0; d < 2; d++) {
        double across = from->x[d] - to->x[d], up = from->y[d] - to->y[d];
        lengths[d] = (long)(0.5 + sqrt(across * across + up * up));
    }
    child->first -= sign * lengths[0], child->second -= sign * lengths[1];
}

static void tsp(int n, long evaluations) {
    struct city *cities = malloc(n * sizeof *cities);
    int *tour = population[members++].solution = malloc(n * sizeof *tour);
    for (int i = 0; i < n; tour[i] = i, i++)
        for (int d = 0; d < 2; d++) cities[i].x[d] = random_below(10000), cities[i].y[d] = random_below(10000);
    for (int i = 0; i < n; i++) add_edge(population, &cities[i], &cities[(i + 1) % n], 1);
    while (--evaluations) {
        struct individual child = population[random_below(members)];
        int one = random_below(n), other = random_below(n - 1), place;
        int low = other < one ? other : one, high = other < one ? one : other + 1;
        if (high - low + 1 == n) continue;
        tour = child.solution;
        const struct city *before = &cities[tour[low ? low - 1 : n - 1]], *head = &cities[tour[low]];
        const struct city *tail = &cities[tour[high]], *behind = &cities[tour[high + 1 < n ? high + 1 : 0]];
        add_edge(&child, before, head, -1), add_edge(&child, tail, behind, -1);
        add_edge(&child, before, tail, 1), add_edge(&child, head, behind, 1);
        if ((place = place_for(&child)) < 0) continue;
        for (tour = accept(child, place, n * sizeof *tour); low < high; low++, high--) {
            int city = tour[low];
            tour[low] = tour[high], tour[high] = city;
        }
    }
}

int main(int argc, char **argv) {
    if (argc < 4) return fprintf(stderr, "usage: moves knapsack|tsp N EVALUATIONS\n"), 1;
    int n = atoi(argv[2]);
    long evaluations = (long)strtod(argv[3], NULL);
    population = calloc(1000000, sizeof *population);
    clock_t start = clock();
    if (strcmp(argv[1], "tsp") == 0) tsp(n, evaluations); else knapsack(n, evaluations);
    printf("%.0f %d\n", (double)evaluations * CLOCKS_PER_SEC / (clock() - start), members);
}
