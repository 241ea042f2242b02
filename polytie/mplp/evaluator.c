/* The explicit solution of a multiparametric program, written by polytie.
 *
 * Reads theta[$p], and writes x[$n] and *value unless the pointer is null. Returns the index of
 * the region, of $regions, or -1 if there is no optimum at theta; nothing is written then.
 *
 * At a feasible theta the region holds it, and each number written is within 1e-12 max(1, |exact|) of
 * the exact one, or infinite if that is beyond the range of a double. Any other theta gets -1, or the
 * answer for a feasible point within 1e-12 max(1, |theta[j]|) of it in each coordinate. If the feasible
 * set is flat, theta may also miss its equations by 1e-12 of their terms.
 *
 * Doubles propose, a bound on their rounding accepts, and integers decide what is left. The bounds hold
 * for IEEE 754 doubles in any order of summation, fused or not. Do not compile with -ffast-math.
 */
int $name(const double *theta, double *x, double *value);

typedef char ${name}_needs_64_bit_doubles[sizeof(double) >= 8 ? 1 : -1];

/* t is the D free coordinates of theta, and then 1. A form is a sum of coefficients times
 * t[left[k]] t[right[k]]. The facets' forms come first, then each region's x, and then the values. */
$tables

static double ${name}_size(double v, double least)
{
    if (v < 0) v = -v;
    return v < least ? least : v;
}

/* A form without rounding, in digits of base 32768. It is the result times 32768 ^ *power, and the
 * result is rounded at most six times. Its coefficients start at the given place. */
static double ${name}_exact(long place, long count, const double *t, long *power)
{
    enum { D = $d, LOWEST = $lowest, LENGTH = $length };
    long long sum[LENGTH], carry = 0;
    long part[D + 1][5], scale[D + 1], i, j, k, a, b;
    double result = 0;

    for (j = 0; j <= D; j++) {
        double rest = t[j];
        for (k = 0; k < 68 && (rest >= 32768 || rest <= -32768); k++) rest /= 32768;
        for (; k > -72 && rest != 0 && rest < 1 && rest > -1; k--) rest *= 32768;
        scale[j] = k;
        for (a = 0; a < 5; a++) part[j][a] = (long)rest, rest = (rest - (double)part[j][a]) * 32768;
    }
    for (i = 0; i < LENGTH; i++) sum[i] = 0;
    for (k = 0; k < count; k++) {
        const long left = ${name}_left[k], right = ${name}_right[k], code = ${name}_integer[place + k];
        const long first = ${name}_first_digit[code < 0 ? -code : code];
        const long digits = ${name}_first_digit[(code < 0 ? -code : code) + 1] - first;
        for (a = 0; a < 5; a++)
            for (b = 0; b < 5; b++) {
                const long long factor = (code < 0 ? -1LL : 1LL) * part[left][a] * part[right][b];
                const long start = scale[left] - a + scale[right] - b - LOWEST;
                for (i = 0; factor && i < digits; i++) sum[start + i] += factor * ${name}_digit[first + i];
            }
    }
    for (i = 0; i < LENGTH; i++) sum[i] += carry, carry = sum[i] / 32768, sum[i] %= 32768;
    /* Digits of opposite signs cancel only while the result is small, and so exact. */
    while (i > 0 && result < 1e20 && result > -1e20) result = result * 32768 + (double)sum[--i];
    *power = i + LOWEST;
    return result;
}

/* An entry of x or the value, whose coefficients start at the given place. */
static double ${name}_output(long place, long count, long law, const double *t)
{
    double sum = 0, error = 0;
    long k, power;

    for (k = 0; k < count; k++) {
        const double left = t[${name}_left[k]], right = t[${name}_right[k]];
        const double size = ${name}_size(left, $tiny) * ${name}_size(right, $tiny);
        sum += ${name}_coefficient[place + k] * (left * right);
        error += ${name}_size(${name}_coefficient[place + k], $tiny) * ${name}_size(size, $tiny);
    }
    if (error <= 1e308 && error * $law_rounding <= $error * ${name}_size(sum, 1)) return sum;
    sum = ${name}_exact(place, count, t, &power) / ${name}_divisor[law];
    for (power -= ${name}_divisor_power[law]; power > 0; power--) sum *= 32768;
    for (; power < 0; power++) sum /= 32768;
    return sum;
}

/* The region that holds t, or -1 - f for a violated boundary facet f. A k-d tree names a region nearby,
 * and a walk crosses violated facets. If that takes too long, all regions are tried in turn. */
static long ${name}_locate(const double *t)
{
    enum { D = $d };
    const long regions = $regions, nodes = $nodes;
    long j, f, step, node = 0, region, power;
    double size = 0, margin;

    for (j = 0; j < D; j++) size = ${name}_size(t[j], size);
    margin = size < 4e307 ? $facet_rounding * (4 * size + $tiny) : -1;
    while (node < nodes) node = 2 * node + 1 + (t[${name}_axis[node]] > ${name}_cut[node]);
    region = ${name}_seed[node - nodes];
    for (step = 0; step < 2 * regions; step++) {
        double least = 0;
        long next = -1;
        if (step >= regions) region = step - regions;
        for (f = ${name}_first_facet[region]; f < ${name}_first_facet[region + 1]; f++) {
            double slack = 0;
            for (j = 0; j <= D; j++) slack += ${name}_coefficient[f * (D + 1) + j] * t[j];
            if (margin < 0 || ${name}_size(slack, 0) <= margin)
                slack = ${name}_exact(f * (D + 1), D + 1, t, &power) < 0 ? -1e-300 : 0;
            if (slack < 0 && ${name}_across[f] < 0) return -1 - f;
            if (slack < least) least = slack, next = ${name}_across[f];
        }
        if (next < 0) return region;
        region = next;
    }
    return -1;
}

/* For a t that violates a boundary facet: moves it to a feasible point close by, and returns that point's
 * region, or else a negative number. Gilbert's method finds a way that leads inside every such facet. */
static long ${name}_move_inside(double *t, long region)
{
    enum { D = $d };
    double from[D + 1], size[D + 1], way[D + 1], change[D + 1], radius = $first_radius;
    long j, attempt;

    for (j = 0; j < D; j++) from[j] = t[j], size[j] = ${name}_size(t[j], $unit), way[j] = 0;
    for (attempt = 0; attempt < $moves && region < 0; attempt++) {
        const double *facet = ${name}_coefficient + (-1 - region) * (D + 1);
        double slack = facet[D], norm = 0, along = 0, square = 0, share, longest = 0;
        for (j = 0; j < D; j++) slack += facet[j] * from[j], norm += ${name}_size(facet[j] * size[j], 0);
        if (!(norm > 0) || slack < -2 * $error * norm) return -1;
        for (j = 0; j < D; j++) {
            change[j] = facet[j] * size[j] / norm - way[j];
            along -= way[j] * change[j], square += change[j] * change[j];
        }
        share = !attempt || along >= square ? 1 : along > 0 ? along / square : 0;
        for (j = 0; j < D; j++) way[j] += share * change[j], longest = ${name}_size(way[j], longest);
        if (!(longest > 0)) return -1;
        for (j = 0; j < D; j++) {
            t[j] = from[j] + radius * size[j] * (way[j] / longest);
            if (!(${name}_size(t[j], 0) <= $largest)) return -1;
        }
        region = ${name}_locate(t);
        if (radius < $error) radius *= 2;
    }
    return region;
}

int $name(const double *theta, double *x, double *value)
{
    enum { P = $p, N = $n, D = $d, EQUATIONS = $equations, TERMS = $terms };
    const long regions = $regions, facets = ${name}_first_facet[regions];
    double t[D + 1];
    long i, j, region;

    for (j = 0; j < P; j++)
        if (!(${name}_size(theta[j], 0) <= $largest)) return -1;
    for (i = 0; i < EQUATIONS; i++) {
        const double *row = ${name}_equation + i * (P + 1);
        double excess = row[P], size = 0;
        for (j = 0; j < P; j++) {
            excess += row[j] * theta[j];
            size += ${name}_size(row[j], $underflow) * ${name}_size(theta[j], $unit);
        }
        if (!(${name}_size(excess, 0) <= $error * size)) return -1;
    }
    for (j = 0; j < D; j++) t[j] = theta[${name}_coordinate[j]];
    t[D] = 1;

    region = ${name}_locate(t);
    if (region < 0) region = ${name}_move_inside(t, region);
    if (region < 0) return -1;
    for (i = region * N; x && i < (region + 1) * N; i++)
        x[i - region * N] = ${name}_output((facets + i) * (D + 1), D + 1, i, t);
    if (value)
        *value = ${name}_output((facets + regions * N) * (D + 1) + region * TERMS, TERMS, regions * N + region, t);
    return (int)region;
}
