# Draws of Z = theta - 1/2. Bound 0 is the lower one: there y's prior dies early and x's never.
from idpcore._kernels.draw_plan cimport ATOM, CENSOR, LEFTOVER, ORIGIN, TIE, Plan


cdef struct Walk:
    Lane z[2]           # per bound
    Lane at_risk[2][2]  # per group and bound
    Lane prior[2]       # per group, the whole weight of its prior


cdef inline void die(Walk* walk, int g, int bound, const double* weight) noexcept nogil:
    """The hot case: a death in plain arithmetic."""
    cdef double target = 0.5 - g, at_risk
    cdef double* total = walk.at_risk[g][bound]
    cdef double* z = walk.z[bound]
    cdef int i
    for i in range(LANES):
        at_risk = total[i] + weight[i]
        total[i] = at_risk
        z[i] += weight[i] / at_risk * (target - z[i])


cdef void step(
    Walk* walk, int bound, const double* x_weight, const double* y_weight, bint outer,
    bint in_logs, bint origin=False,
) noexcept nogil:
    """Any step in one bound, before its weights join the sums. NULL means no deaths.

    A probability is that of the sign of Z, which a share far below 1e-16 can decide: a prior of
    strength 0.1 is that light in one draw of 40. So each share comes from its own weight, never
    as 1 minus another, and no term is added that a later one takes away.
    """
    cdef const double* weight[2]
    cdef const double* alive
    cdef Lane total[2]
    cdef Lane hazard[2]
    cdef Lane spared[2]  # 1 - hazard
    cdef Lane ahead[2]   # the share that dies after this step, less any that died just before
    cdef Lane prior_share
    cdef int i, g, tight = 1 - bound
    cdef double* z = walk.z[bound]
    weight[0], weight[1] = x_weight, y_weight
    for g in range(2):
        alive = walk.at_risk[g][g if outer else bound]
        if weight[g]:
            add(alive, weight[g], in_logs, total[g])
            share(weight[g], total[g], in_logs, hazard[g])
            share(alive, total[g], in_logs, spared[g])
        else:
            memcpy(total[g], alive, sizeof(Lane))
            fill(hazard[g], 0)
            fill(spared[g], 1)
    memcpy(ahead, spared, 2 * sizeof(Lane))
    if outer:
        # On the tight group's lower curve only those known to be alive outlive the step. Its
        # prior has died just before; at time 0 it cannot, and ties.
        share(walk.at_risk[tight][bound], total[tight], in_logs, ahead[tight])
        if not origin:
            share(walk.prior[tight], total[tight], in_logs, prior_share)
            for i in range(LANES):
                ahead[tight][i] -= prior_share[i]
    for i in range(LANES):
        z[i] = (
            0.5 * (hazard[0][i] * ahead[1][i] - hazard[1][i] * ahead[0][i])
            + spared[0][i] * spared[1][i] * z[i]
        )


cdef inline void join(Walk* walk, int g, const double* weight, bint in_logs) noexcept nogil:
    cdef int bound
    for bound in range(2):
        add(walk.at_risk[g][bound], weight, in_logs, walk.at_risk[g][bound])


cdef void draw_priors(
    Stream* stream, const Plan* plan, Walk* walk, Lane* atoms, bint in_logs
) noexcept nogil:
    """The atoms of a group's tight bound add up to the mass that outlives all in the other."""
    cdef Py_ssize_t j
    cdef int g
    for g in range(2):
        clear(walk.at_risk[g][0], in_logs)
        clear(walk.at_risk[g][1], in_logs)
        for j in range(plan.priors[g].size):
            gamma(stream, plan.priors[g].mass[j], in_logs, atoms[0])
            add(walk.at_risk[g][g], atoms[0], in_logs, walk.at_risk[g][g])
            atoms += 1
        memcpy(walk.prior[g], walk.at_risk[g][g], sizeof(Lane))


cdef void cross_horizon(Walk* walk, const Plan* plan, bint in_logs) noexcept nogil:
    """In the outer bounds, the tight group's prior dies before the horizon, and the rest ties."""
    cdef Lane prior_share
    cdef int i, g
    for g in range(2):
        if plan.groups[g].beyond > 0:
            share(walk.prior[g], walk.at_risk[g][g], in_logs, prior_share)
            for i in range(LANES):
                walk.z[1 - g][i] = (0.5 - g) * prior_share[i]


cdef void reach_origin(
    Stream* stream, const Plan* plan, Walk* walk, const Lane* atoms, bint in_logs
) noexcept nogil:
    """The last two actions of a plan with deaths at time 0."""
    cdef Lane weight[2]
    cdef Lane dying[2]
    cdef int g
    for g in range(2):
        clear(weight[g], in_logs)
        if plan.shape[plan.size - 2 + g] > 0:
            gamma(stream, plan.shape[plan.size - 2 + g], in_logs, weight[g])
    for g in range(2):
        memcpy(dying, weight, 2 * sizeof(Lane))
        if not plan.outer and plan.priors[g].size and plan.priors[g].place[0] == 0:
            add(dying[g], atoms[plan.priors[0].size if g else 0], in_logs, dying[g])
        step(walk, 1 - g, dying[0], dying[1], plan.outer, in_logs, True)


cdef void walk_plan(
    Stream* stream, const Plan* plan, Walk* walk, Lane* atoms, const int* stop
) noexcept nogil:
    """Both bounds from the same weights. `atoms` has room for both priors."""
    cdef Lane weight, other
    cdef Lane* next_atom[2]
    cdef double* x_weight
    cdef double* y_weight
    cdef Py_ssize_t j, k = 0
    cdef Py_ssize_t horizon = (plan.groups[0].beyond > 0) + (plan.groups[1].beyond > 0)
    cdef bint in_logs = plan.careful > 0
    cdef int action, g
    draw_priors(stream, plan, walk, atoms, in_logs)
    next_atom[0] = atoms + plan.priors[0].size
    next_atom[1] = next_atom[0] + plan.priors[1].size
    for g in range(2):
        fill(walk.z[1 - g], 0 if plan.groups[g].beyond > 0 else 0.5 - g)
    while k < plan.size and not stopped(stop, k):
        if in_logs and k >= plan.careful:
            in_logs = False
            for j in range(4):
                leave_logs(walk.at_risk[j // 2][j % 2])
            for g in range(2):
                leave_logs(walk.prior[g])
            for j in range(plan.priors[0].size + plan.priors[1].size):
                leave_logs(atoms[j])
        g = plan.action[k] & 1
        action = plan.action[k] - g
        if action == ORIGIN:
            reach_origin(stream, plan, walk, atoms, in_logs)
            return
        if action == LEFTOVER:
            fill(walk.z[1 - g], 0.5 - g)
        elif action == ATOM:
            next_atom[g] -= 1
            x_weight = y_weight = next_atom[g][0]
            step(walk, 1 - g, NULL if g else x_weight, y_weight if g else NULL, False, in_logs)
            add(walk.at_risk[g][1 - g], x_weight, in_logs, walk.at_risk[g][1 - g])
        else:
            gamma(stream, plan.shape[k], in_logs, weight)
            if action == CENSOR:
                join(walk, g, weight, in_logs)
                if plan.outer and k + 1 == horizon:
                    cross_horizon(walk, plan, in_logs)
            elif action == TIE or in_logs or plan.outer:
                x_weight, y_weight = NULL if g else &weight[0], &weight[0] if g else NULL
                if action == TIE:
                    k += 1
                    gamma(stream, plan.shape[k], in_logs, other)
                    y_weight = other
                step(walk, 0, x_weight, y_weight, plan.outer, in_logs)
                step(walk, 1, x_weight, y_weight, plan.outer, in_logs)
                join(walk, g, weight, in_logs)
                if action == TIE:
                    join(walk, 1, other, in_logs)
            else:
                die(walk, g, 0, weight)
                die(walk, g, 1, weight)
        k += 1
