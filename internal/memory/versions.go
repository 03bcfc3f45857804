package memory

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/page"
)

// timeless is the time of a version that has none. It is later than every other, so
// that such a version is always known by its bytes.
const timeless = math.MaxInt64

func timeOf(item *page.Item) int64 {
	if item.Rank == page.NoRank {
		return timeless
	}
	return item.Rank
}

func versionOf(item *page.Item) checkpoint.Version {
	v := checkpoint.Version{Record: item.Sum, Sum: item.Sum, Time: timeOf(item)}
	if item.Alias != 0 { // an item has an alias only if its label tells it from its neighbours
		v.Record = item.Label
	}
	return v
}

// firstFrom returns the index of the first version with a time or a later one.
func firstFrom(versions []checkpoint.Version, time int64) int {
	return sort.Search(len(versions), func(i int) bool { return versions[i].Time >= time })
}

// before returns the versions that are earlier than a time.
func before(versions []checkpoint.Version, time int64) []checkpoint.Version {
	return versions[:firstFrom(versions, time)]
}

// A draft is a mark in the making. It keeps the versions from its safe time on, and a
// margin of earlier ones.
type draft struct {
	*checkpoint.ChangeMark
	margin  int
	records Tally // of the versions
}

func newDraft(m *checkpoint.ChangeMark, margin int) draft {
	d := draft{ChangeMark: m, margin: margin}
	for _, v := range m.Versions {
		d.records.Add(v.Record)
	}
	return d
}

// deliver notes that v is now the last version delivered of its record. A version of that
// record with the same time or a later one is forgotten: should the record come to look like
// that again, it must be delivered again.
func (d *draft) deliver(v checkpoint.Version) {
	if i := d.rival(v); i >= 0 {
		d.remove(i, i+1)
	}
	d.add(v)
}

// keep notes a version that an earlier sync delivered, unless this sync has replaced it.
func (d *draft) keep(v checkpoint.Version) {
	if d.rival(v) < 0 {
		d.add(v)
	}
}

// rival returns the index of the latest version of v's record, unless that is earlier
// than v. Otherwise it returns -1.
func (d *draft) rival(v checkpoint.Version) int {
	if d.records[v.Record] == 0 {
		return -1
	}
	for i := len(d.Versions) - 1; i >= 0 && d.Versions[i].Time >= v.Time; i-- {
		if d.Versions[i].Record == v.Record {
			return i
		}
	}
	return -1
}

func (d *draft) add(v checkpoint.Version) {
	d.trim()
	if v.Time < d.Floor || len(d.Versions) >= MaxTies {
		return
	}
	afterTies := sort.Search(len(d.Versions), func(i int) bool { return d.Versions[i].Time > v.Time })
	d.Versions = slices.Insert(d.Versions, afterTies, v)
	d.records.Add(v.Record)
	d.trim()
}

// trim raises the floor above the versions that lie beyond the margin, and those that
// share a time with them.
func (d *draft) trim() {
	if excess := firstFrom(d.Versions, d.Safe) - d.margin; excess > 0 {
		d.Floor = d.Versions[excess-1].Time + 1
		d.remove(0, firstFrom(d.Versions, d.Floor))
	}
}

func (d *draft) remove(from, to int) {
	for _, v := range d.Versions[from:to] {
		d.records.Drop(v.Record)
	}
	d.Versions = slices.Delete(d.Versions, from, to)
}

// identities returns what the versions of a mark are known by. From the safe time on, a version
// is known by its bytes, since a record can change twice in a second. An earlier one is known by
// its record and time, which also works if some member differs in every response.
func identities(m *checkpoint.ChangeMark) (ids Tally) {
	for _, v := range m.Versions {
		var alias uint64
		if v.Time < m.Safe && v.Record != v.Sum {
			alias = page.Alias(v.Record, v.Time)
		}
		ids.Add(cmp.Or(alias, v.Sum))
	}
	return ids
}
