package memory

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/page"
)

func TestADraftHoldsTheVersionDeliveredLast(t *testing.T) {
	type version = checkpoint.Version
	first, sameTime, later, other := version{Record: 1, Sum: 10, Time: 5}, version{Record: 1, Sum: 11, Time: 5}, version{Record: 1, Sum: 12, Time: 6}, version{Record: 2, Sum: 20, Time: 5}
	for name, c := range map[string]struct{ kept, delivered, keptAfter, want []version }{
		"another of the same time replaces it": {kept: []version{first, other}, delivered: []version{sameTime}, want: []version{other, sameTime}},
		"an older one replaces it":             {delivered: []version{later, first}, want: []version{first}},
		"a later one cannot be mistaken":       {delivered: []version{first, later}, want: []version{first, later}},
		"an old one does not come back":        {delivered: []version{sameTime}, keptAfter: []version{first, other}, want: []version{sameTime, other}},
	} {
		d := newDraft(&checkpoint.ChangeMark{Safe: 0, Floor: page.NoRank}, 2)
		for _, v := range c.kept {
			d.keep(v)
		}
		for _, v := range c.delivered {
			d.deliver(v)
		}
		for _, v := range c.keptAfter {
			d.keep(v)
		}
		assert.Equal(t, c.want, d.Versions, name)
	}
}
