"""The features of the default preset."""

import numpy as np

from tagger.arrays import Keys, starts_of, take_runs
from tagger.features.bundles import Column, Slot, slot_of_columns, slot_of_tokens
from tagger.features.casing import LOWER, TITLE, UNCASED, UPPER, case_of, in_headline, unpack_casing
from tagger.features.hashing import key_of_name, keys_of, number_keys, pair, spell
from tagger.features.lexicon import Lexicon
from tagger.features.phrases import phrase_slots
from tagger.features.spelling import shapes, slices
from tagger.features.tables import path_prefixes
from tagger.features.tokens import Tokens

X = {}

def first_known(*tables):
    result = tables[0]
    for t in tables[1:]:
        result = np.where(result != 0, result, t)
    return result


def rich_slots(tokens: Tokens, lexicon: Lexicon) -> list[Slot]:
    words = tokens.words
    case = case_of(words)
    case_keys = case.astype(np.uint64) + 1
    lowered = [w.lower() for w in words]
    lower, title = keys_of(lowered), keys_of([w.title() for w in lowered])
    folded = tokens.folded_keys
    short, long = shapes(words, (1, 4))
    letters, starts = spell(tokens.folded)
    C = Column
    own = [C("bias", np.ones(len(words), np.uint64)), C("word", tokens.word_keys), C("folded", folded), C("shape", short), C("long shape", long)]
    own += [C(f"prefix {n}", slices(letters, starts, 0, n)) for n in (1, 2, 3, 4, 5)]
    suffixes = {n: slices(letters, starts, -n, n) for n in (1, 2, 3, 4, 5)}
    own += [C(f"suffix {n}", k) for n, k in suffixes.items()]
    for n in (3, 4):
        own += [C(f"gram{n}", slices(letters, starts, i, n) * (case == UNCASED), 0.5) for i in range(1, 8)]
        own += [C(f"cgram{n}", slices(letters, starts, i, n) * (case != UNCASED), 0.5) for i in range(1, 8)]
    near = [C("folded", folded), C("shape", short), C("suffix 3", suffixes[3]), C("prefix 3", slices(letters, starts, 0, 3)), C("suffix 1", suffixes[1]), C("prefix 2", slices(letters, starts, 0, 2))]
    far = [C("folded", folded), C("shape", short)]
    usual = np.zeros(len(words), np.uint64)
    shares = np.zeros(len(words), np.uint64)
    rarities = np.zeros(len(words), np.uint64)
    for name, table in lexicon.casing.items():
        share, form, rarity = unpack_casing(table.get(lower))
        usual, shares, rarities = first_known(form, usual), first_known(share, shares), first_known(rarity, rarities)
        cols = [C(f"{name} capitalised", pair(share + 1, case_keys)), C(f"{name} rarity", pair(rarity * 4 + form + 1, case_keys))]
        own += cols
        near += cols[:1]
    context = [C("folded", folded), C("shape", short)]
    mid = None
    for name, table in lexicon.clusters.items():
        exact, as_lower, as_title = table.get(tokens.word_keys), table.get(lower), table.get(title)
        true = np.where(usual == TITLE, as_title, np.where(usual == LOWER, as_lower, exact))
        path = first_known(np.where(case == UPPER, true, exact), exact, as_title, as_lower)
        L = (4, 6, 8, 10, 12, 20)
        p = dict(zip(L, path_prefixes(path, L)))
        own += [C(f"{name} cluster {n}", p[n] + (n == 20)) for n in L]
        near += [C(f"{name} cluster {n}", p[n]) for n in (4, 6, 10, 20)]
        far += [C(f"{name} cluster {n}", p[n]) for n in (6, 20)]
        context += [C(f"{name} cluster {n}", p[n]) for n in (6, 20)]
        other = np.where(case == LOWER, as_title, as_lower) * (case != UNCASED)
        own += [C(f"{name} recased {n}", pair(k + 1, (case == LOWER).astype(np.uint64) + 1) * (case != UNCASED)) for n, k in zip((6, 10, 20), path_prefixes(other, (6, 10, 20)))]
        if mid is None or name == "ready":
            mid = p[8] + 1
    at = {o: tokens.word_at(o) for o in range(-2, 3)}
    slots = [slot_of_columns(f"word {o:+}", at[o], (own, near, far)[abs(o)]) for o in at]
    headline = in_headline(tokens, case)
    where = (1 + (tokens.position == 0) + 2 * headline).astype(np.uint64)
    w = tokens.word_of
    slots += [
        slot_of_tokens("pair words -1", pair(folded[at[-1]], folded[w])),
        slot_of_tokens("pair words +1", pair(folded[w], folded[at[1]])),
        slot_of_tokens("pair words -2", pair(folded[at[-2]], folded[at[-1]])),
        slot_of_tokens("pair words +2", pair(folded[at[1]], folded[at[2]])),
        slot_of_tokens("pair shapes -1", pair(short[at[-1]], short[w])),
        slot_of_tokens("pair shapes +1", pair(short[w], short[at[1]])),
        slot_of_tokens("pair shapes 3", pair(pair(short[at[-1]], short[w]), short[at[1]])),
        slot_of_tokens("pair wordshape -1", pair(folded[at[-1]], short[w])),
        slot_of_tokens("pair wordshape +1", pair(short[w], folded[at[1]])),
        slot_of_tokens("place", pair(pair(where, case_keys[w]), shares[w] + 1)),
    ]
    if mid is not None:
        slots += [slot_of_tokens("pair clusters -1", pair(mid[at[-1]], mid[w])), slot_of_tokens("pair clusters +1", pair(mid[w], mid[at[1]]))]
    # document
    group, distinct = number_keys(pair(tokens.document_of.astype(np.uint64) + 1, folded[w]))
    free = (tokens.position > 0) & ~headline
    tc = case[w]
    G = len(distinct)
    caps = np.bincount(group[free & (tc >= TITLE)], minlength=G)[group] - (free & (tc >= TITLE))
    small = np.bincount(group[tc == LOWER], minlength=G)[group] - (tc == LOWER)
    slots.append(slot_of_tokens("doc case", pair(pair(where, case_keys[w]), (1 + (caps > 0) + 2 * (small > 0)).astype(np.uint64))))
    rare = (rarities == 0) | (rarities > X.get("rare", 5))
    eligible = (tc >= TITLE) | ((tc == UNCASED) & rare[w] & np.array([x[:1].isalpha() for x in words])[w])
    if X.get("alllower"): eligible |= (tc == LOWER) & rare[w]
    size = np.bincount(group[eligible], minlength=G)
    eligible &= size[group] >= X.get("least", 2)
    members = np.flatnonzero(eligible)
    g, d = number_keys(group[members].astype(np.uint64))
    bundle_of = np.full(len(tokens), len(d), np.int32)
    bundle_of[members] = g
    for o in X.get("docoff", (-1, 1)):
        cols = context if abs(o) == 1 else context[:1]
        side = slot_of_columns(f"doc {o:+}", at[o], cols)
        entries, runs = take_runs(side.starts, at[o][members].astype(np.int64))
        owner = np.repeat(g, np.diff(runs))
        keys = side.keys[entries]
        num, dd = number_keys(pair(owner.astype(np.uint64) + 1, keys))
        ex = np.empty(len(dd), np.int64); ex[num] = np.arange(len(num))
        cnt = np.bincount(num, minlength=len(dd))
        order = np.argsort(owner[ex], kind="stable")
        ex, cnt = ex[order], cnt[order]
        vals = side.values[entries][ex] * (cnt / np.bincount(g)[owner[ex]]) ** X.get("docpow", 0.5)
        slots.append(Slot(f"doc {o:+}", bundle_of, starts_of(np.bincount(owner[ex], minlength=len(d) + 1)), keys[ex], vals.astype(np.float32)))
    if X.get("topic"):
        dw = tokens.document_starts[:-1].clip(max=len(tokens) - 1)
        b, dd = number_keys(pair(tokens.document_of.astype(np.uint64) + 1, (tc >= TITLE).astype(np.uint64) + 1))
        ex = np.empty(len(dd), np.int64); ex[b] = np.arange(len(b))
        slots.append(slot_of_columns("topic", b, [C("first", folded[w[dw]][tokens.document_of[ex]] * (tc[ex] >= TITLE), X["topic"])]))
    for name, table in lexicon.phrases.items():
        slots += phrase_slots(name, table, tokens, tc, (-1, 0, 1) if name == "lists" else X.get("ssoff", (0,)), X.get(name, 1.0))
    return slots
