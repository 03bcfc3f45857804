package audit

// generationSize is how many hashes a recentSet is sure to remember. It remembers up
// to twice as many.
const generationSize = 1 << 15

// A recentSet holds the hashes that were added last. The zero value is empty.
type recentSet struct{ old, young generation }

// A generation is indexed only when it is searched, since most walks never do that.
type generation struct {
	hashes  []uint64
	index   map[uint64]struct{}
	indexed int // how many of hashes are in index
}

// add remembers a hash, and may forget the oldest ones.
func (s *recentSet) add(hash uint64) {
	if len(s.young.hashes) == generationSize {
		clear(s.old.index)
		s.old, s.young = s.young, generation{hashes: s.old.hashes[:0], index: s.old.index}
	}
	s.young.hashes = append(s.young.hashes, hash)
}

func (s *recentSet) has(hash uint64) bool { return s.young.has(hash) || s.old.has(hash) }

func (g *generation) has(hash uint64) bool {
	for ; g.indexed < len(g.hashes); g.indexed++ {
		if g.index == nil {
			g.index = map[uint64]struct{}{}
		}
		g.index[g.hashes[g.indexed]] = struct{}{}
	}
	_, ok := g.index[hash]
	return ok
}
