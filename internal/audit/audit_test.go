package audit

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle/internal/checkpoint"
	"github.com/riffle-go/riffle/internal/page"
)

// An edit changes a page, given its place in the walk from 0.
type edit func(i int, p *page.Outline)

// chain returns pages that lead to one another, with no total. Each text has a
// page's items, such as "a b c". An item in upper case has no ID.
func chain(texts []string, edits ...edit) []*page.Outline {
	var pages []*page.Outline
	var at page.Position
	for i, text := range texts {
		p := &page.Outline{At: at, Total: -1}
		for name := range strings.FieldsSeq(text) {
			sum := page.Hash([]byte(name))
			item := page.Item{Raw: []byte(name), Sum: sum, ID: sum}
			if name == strings.ToLower(name) {
				item.Label = sum
			}
			p.Items = append(p.Items, item)
		}
		if i == 0 {
			p.Opening = &page.Opening{}
		}
		if i < len(texts)-1 {
			at.Cursor = strconv.Itoa(i + 1)
			p.Next = at
		} else {
			p.Ending = &page.Ending{First: i == 0}
		}
		for _, edit := range edits {
			edit(i, p)
		}
		pages = append(pages, p)
	}
	return pages
}

// pagesOf returns the texts of pages of these lengths, whose items all differ.
func pagesOf(lengths ...int) []string {
	texts := make([]string, len(lengths))
	for i, length := range lengths {
		for j := range length {
			texts[i] += fmt.Sprintf(" %d.%d", i, j)
		}
	}
	return texts
}

// totals gives each page its total, and the last of them to the pages that follow.
func totals(n ...int) edit { return func(i int, p *page.Outline) { p.Total = n[min(i, len(n)-1)] } }

func asked(size int) edit { return func(_ int, p *page.Outline) { p.Size = size } }

func numbered(_ int, p *page.Outline) { p.Numbered = true }

// onLast edits the last page.
func onLast(change func(*page.Outline)) edit {
	return func(_ int, p *page.Outline) {
		if p.Ending != nil {
			change(p)
		}
	}
}

func needed(n int) edit { return onLast(func(p *page.Outline) { p.Need, p.Size = n, n }) }

func opening(o page.Opening) edit {
	return func(i int, p *page.Outline) {
		if i == 0 {
			*p.Opening = o
		}
	}
}

func ending(e page.Ending) edit {
	return func(i int, p *page.Outline) {
		if e.First = i == 0; p.Ending != nil {
			*p.Ending = e
		}
	}
}

// toSecondPage makes the page at an index lead to the second page.
func toSecondPage(from int) edit {
	return func(i int, p *page.Outline) {
		if i == from {
			p.Next.Cursor, p.Ending = "1", nil
		}
	}
}

func indexes(from, to int) (list []int) {
	for i := from; i < to; i++ {
		list = append(list, i)
	}
	return list
}

// walk audits pages as the engine does. After every so many items, if that is above
// 0, it goes on with a new Auditor as a resumed walk would.
func walk(rules Rules, pages []*page.Outline, resumeEvery int) (a *Auditor, warnings []string, err error) {
	a = New(rules, checkpoint.Counts{}, nil)
	var delivered []uint64
	for _, p := range pages {
		if err := a.Screen(p, false); err != nil {
			return a, nil, err
		}
		warnings, err = a.Open(p, indexes(0, len(p.Items)), sequel(p))
		for i, item := range p.Items {
			a.Take()
			if delivered = append(delivered, item.ID); resumeEvery > 0 && len(delivered)%resumeEvery == 0 {
				a = New(rules, a.Counts(), delivered)
				warnings, err = a.Open(p, indexes(i+1, len(p.Items)), sequel(p))
			}
		}
		if err != nil {
			break
		}
		a.Leave(p, true)
	}
	return a, warnings, err
}

func sequel(p *page.Outline) Sequel {
	if p.Ends() {
		return Ends
	}
	return GoesOn
}

var usual = Rules{MaxEmptyPages: 2}

func TestVerdict(t *testing.T) {
	const (
		whole = iota
		doubtful
		incomplete
	)
	next, flag, lead := []string{"/next"}, []string{"/has_more"}, []string{"/next_cursor"}
	figure := func(n int) page.Figure { return page.Figure{N: n, At: "/n"} }
	midway, afterASeek := opening(page.Opening{Midway: true}), onLast(func(p *page.Outline) { p.At.From = "2026" })
	fivePages := ending(page.Ending{Pages: figure(5)})
	tied, unlabelled := []string{"a b", "b d"}, []string{"A B", "B D"}

	for name, tc := range map[string]struct {
		pages []*page.Outline
		want  int
		says  string
	}{
		"no total":                {chain(pagesOf(3, 3)), whole, ""},
		"an empty list":           {chain(pagesOf(0), totals(0)), whole, ""},
		"the total is reached":    {chain(pagesOf(3, 3), totals(6)), whole, ""},
		"the total is passed":     {chain(pagesOf(3, 3), totals(4)), whole, ""},
		"the total rises":         {chain(pagesOf(3, 3), totals(6, 9)), whole, ""},
		"the total falls":         {chain(pagesOf(3, 3), totals(9, 6)), whole, ""},
		"the total is the rest":   {chain(pagesOf(3, 3, 1), totals(7, 4, 1)), whole, ""},
		"the walk began midway":   {chain(pagesOf(3, 3), totals(9), opening(page.Opening{Midway: true})), whole, ""},
		"a later page shows so":   {chain(pagesOf(3, 3), totals(9), ending(page.Ending{Midway: true})), whole, ""},
		"cut off at a full page":  {chain(pagesOf(3, 3), totals(9)), incomplete, "after 6 items, but the server's total is 9"},
		"less than a page short":  {chain(pagesOf(3, 3), totals(8)), doubtful, "total is 8"},
		"so, and no cursor":       {chain(pagesOf(3), totals(4), ending(page.Ending{Missing: next})), incomplete, "total is 4"},
		"at a lowered size":       {chain(pagesOf(3, 3), totals(9), asked(5)), incomplete, "cap its results"},
		"later totals are 0":      {chain(pagesOf(3, 3), totals(9, 0)), incomplete, "total is 9"},
		"writes do not explain":   {chain(pagesOf(3, 3), totals(20, 21)), incomplete, "total is 20"},
		"writes may explain":      {chain(pagesOf(3, 3, 3), totals(10, 11, 10)), doubtful, "total is 10"},
		"at a short page":         {chain(pagesOf(3, 2), totals(7)), doubtful, "estimate"},
		"at an empty page":        {chain(pagesOf(3, 0), totals(7, 0)), doubtful, "total is 7"},
		"at a declared end":       {chain(pagesOf(3, 3), totals(7), ending(page.Ending{Declared: true})), doubtful, "estimate"},
		"after uneven pages":      {chain(pagesOf(2, 3), totals(70), asked(5)), doubtful, "hidden"},
		"after pages with room":   {chain(pagesOf(1, 1, 3), totals(9)), doubtful, "hidden"},
		"many writes may explain": {chain(pagesOf(3, 3, 3), totals(13, 20, 13)), doubtful, "total is 13"},
		"after a seek":            {chain(pagesOf(3, 3), totals(70), afterASeek), doubtful, "total is 70"},
		"at a halved page":        {chain(pagesOf(6, 3), totals(70), needed(3)), incomplete, "total is 70"},
		"numbered, and capped":    {chain(pagesOf(3, 1), numbered, totals(70)), doubtful, "cap its results"},
		"numbered, at one page":   {chain(pagesOf(3), numbered, totals(70)), incomplete, "count wrongly"},

		"one full page":                 {chain(pagesOf(3), totals(70), asked(3)), incomplete, "cap its results"},
		"one empty page":                {chain(pagesOf(0), totals(7), asked(3), ending(page.Ending{Missing: next})), doubtful, "cap its results"},
		"one page of unknown size":      {chain(pagesOf(3), totals(7)), incomplete, "total is 7"},
		"one short page":                {chain(pagesOf(10), totals(70), asked(50)), doubtful, "total is 70"},
		"one round page, and no cursor": {chain(pagesOf(10), totals(70), asked(50), ending(page.Ending{Missing: next})), doubtful, `nothing at "/next"`},
		"one page, full by the server":  {chain(pagesOf(3), totals(7), asked(50), ending(page.Ending{Size: 3})), incomplete, "page size"},
		"one page, short by the server": {chain(pagesOf(3), totals(7), ending(page.Ending{Size: 5})), doubtful, "total is 7"},

		"a flag is overlooked":      {chain(pagesOf(3), ending(page.Ending{Missing: next, Flags: flag})), incomplete, `"/has_more"`},
		"a cursor is overlooked":    {chain(pagesOf(3), ending(page.Ending{Missing: next, Leads: lead})), incomplete, `"/next_cursor"`},
		"no paging was expected":    {chain(pagesOf(3), ending(page.Ending{Unpaged: true, Leads: lead})), incomplete, "choose a paginator"},
		"a cursor, but no items":    {chain(pagesOf(0), ending(page.Ending{Missing: next, Leads: lead})), whole, ""},
		"a cursor, but all items":   {chain(pagesOf(3), totals(3), ending(page.Ending{Missing: next, Leads: lead})), whole, ""},
		"a cursor, but a last flag": {chain(pagesOf(10), ending(page.Ending{Missing: next, Leads: lead, Declared: true})), whole, ""},
		"a flag on a later page":    {chain(pagesOf(3, 3), ending(page.Ending{Flags: flag})), doubtful, `"/has_more"`},
		"a cursor on a later page":  {chain(pagesOf(3, 3), ending(page.Ending{Leads: lead})), whole, ""},
		"a cursor, below a total":   {chain(pagesOf(3), ending(page.Ending{Missing: next, Leads: lead, Total: figure(70)})), incomplete, `"/next_cursor"`},
		"a cursor alone":            {chain(pagesOf(3), ending(page.Ending{Leads: lead})), whole, ""},
		"a flag alone":              {chain(pagesOf(3), ending(page.Ending{Flags: flag})), doubtful, `"/has_more"`},
		"a flag, but a last flag":   {chain(pagesOf(3), ending(page.Ending{Flags: flag, Declared: true})), whole, ""},
		"so, on a later page":       {chain(pagesOf(3, 3), ending(page.Ending{Flags: flag, Declared: true})), whole, ""},
		"a flag on a short page":    {chain(pagesOf(3, 1), ending(page.Ending{Flags: flag})), whole, ""},
		"a flag on an empty page":   {chain(pagesOf(0), ending(page.Ending{Missing: next, Flags: flag})), incomplete, `"/has_more"`},
		"so, by number":             {chain(pagesOf(0), numbered, ending(page.Ending{Missing: next, Flags: flag})), whole, ""},
		"a flag, at a page's total": {chain(pagesOf(10), totals(10), ending(page.Ending{Flags: flag, Declared: true})), doubtful, `"/has_more"`},
		"both":                      {chain(pagesOf(3), ending(page.Ending{Flags: flag, Leads: lead})), incomplete, "choose a paginator"},
		"both, on a short page":     {chain(pagesOf(3), asked(5), ending(page.Ending{Flags: flag, Leads: lead})), doubtful, `"/next_cursor"`},
		"both, but all items":       {chain(pagesOf(3), totals(3), ending(page.Ending{Flags: flag, Leads: lead})), whole, ""},

		"unpaged, below a total":           {chain(pagesOf(7), ending(page.Ending{Unpaged: true, Total: figure(70)})), incomplete, "paged after all"},
		"unpaged, with a last flag":        {chain(pagesOf(7), ending(page.Ending{Unpaged: true, Declared: true, Total: figure(70)})), whole, ""},
		"so, at a round count":             {chain(pagesOf(10), ending(page.Ending{Unpaged: true, Declared: true, Total: figure(70)})), doubtful, "paged after all"},
		"a presumed total, from midway":    {chain(pagesOf(3, 3), midway, ending(page.Ending{Total: figure(70)})), whole, ""},
		"a presumed total, by number":      {chain(pagesOf(3, 1), numbered, ending(page.Ending{Total: figure(70)})), doubtful, `"/n" is 70`},
		"so, at an empty page":             {chain(pagesOf(3, 3, 0), ending(page.Ending{Total: figure(70)})), doubtful, `"/n" is 70`},
		"so, at the size asked for":        {chain(pagesOf(3), asked(3), ending(page.Ending{Answered: true, Total: figure(70)})), doubtful, `"/n" is 70`},
		"so, at the server's size":         {chain(pagesOf(3), ending(page.Ending{Answered: true, Size: 3, Total: figure(70)})), doubtful, `"/n" is 70`},
		"so, on an empty list":             {chain(pagesOf(0), ending(page.Ending{Answered: true, Total: figure(70)})), whole, ""},
		"so, by cursor after short pages":  {chain(pagesOf(3, 1, 1, 3), ending(page.Ending{Total: figure(70)})), doubtful, `"/n" is 70`},
		"so, beside a true total":          {chain(pagesOf(7), totals(7), ending(page.Ending{Total: figure(70)})), whole, ""},
		"so, over full pages":              {chain(pagesOf(3, 3), totals(6), ending(page.Ending{Total: figure(70)})), whole, ""},
		"pages, beside a total":            {chain(pagesOf(3, 3), numbered, totals(6), fivePages), whole, ""},
		"pages, beside a presumed total":   {chain(pagesOf(3, 3), numbered, opening(page.Opening{Total: 6}), fivePages), whole, ""},
		"pages, by cursor":                 {chain(pagesOf(3, 3), fivePages), whole, ""},
		"pages, from midway":               {chain(pagesOf(3, 3), numbered, midway, fivePages), whole, ""},
		"pages of a lowered size":          {chain(pagesOf(3, 1), numbered, needed(1), fivePages), whole, ""},
		"pages that hide rows":             {chain(pagesOf(3, 1, 1, 3), numbered, fivePages), whole, ""},
		"a presumed total, and no cursor":  {chain(pagesOf(10), ending(page.Ending{Missing: next, Total: figure(70)})), doubtful, `"/n" is 70`},
		"a presumed total, on an odd page": {chain(pagesOf(7), ending(page.Ending{Missing: next, Total: figure(70)})), doubtful, "something else"},
		"a presumed total, at a full page": {chain(pagesOf(3, 3), opening(page.Opening{Total: 70})), doubtful, "first page is 70"},
		"a presumed total, at a short one": {chain(pagesOf(3, 1), opening(page.Opening{Total: 70})), whole, ""},
		"a presumed total that rises":      {chain(pagesOf(3, 3), opening(page.Opening{Total: 6}), ending(page.Ending{Total: figure(9)})), whole, ""},
		"a page is missing":                {chain(pagesOf(3, 3, 0), numbered, ending(page.Ending{Pages: figure(3)})), doubtful, "at 0 or at 1"},
		"rows are hidden":                  {chain(pagesOf(3, 1, 1, 3), numbered, opening(page.Opening{Total: 12})), whole, ""},
		"no page is missing":               {chain(pagesOf(3, 3, 0), numbered, ending(page.Ending{Pages: figure(2)})), whole, ""},
		"an empty list of one page":        {chain(pagesOf(0), numbered, ending(page.Ending{Pages: figure(1)})), whole, ""},

		"a repeat":                   {chain(tied, numbered, totals(4)), incomplete, "1 of 4 items"},
		"a repeat, from midway":      {chain(tied, numbered, totals(9), asked(2), opening(page.Opening{Midway: true})), incomplete, "1 of 4 items"},
		"a repeat, without a total":  {chain(tied, numbered), doubtful, "unique member"},
		"a repeat, without an ID":    {chain(unlabelled, numbered, totals(4)), doubtful, "UniqueBy"},
		"a repeat, beside writes":    {chain(tied, numbered, totals(4, 5)), doubtful, "may have been missed"},
		"a repeat, by cursor":        {chain(tied, totals(4)), whole, ""},
		"pages overlap":              {chain([]string{"a b c d", "b c d e", "c d e f", "d e f g"}, numbered, totals(16)), incomplete, "an offset or a page number"},
		"IDs are not unique":         {chain([]string{"a b", "b d", "e e"}, numbered, totals(6)), whole, ""},
		"a pinned item":              {chain([]string{"p a b", "p c d"}, numbered, totals(5)), doubtful, "1 of 6"},
		"a pinned item, from midway": {chain([]string{"p a b", "p c d"}, numbered, totals(9), asked(2), opening(page.Opening{Midway: true})), doubtful, "1 of 6"},
	} {
		t.Run(name, func(t *testing.T) {
			for _, resumeEvery := range []int{0, 1, 2} {
				_, warnings, err := walk(usual, tc.pages, resumeEvery)
				switch tc.want {
				case incomplete:
					require.ErrorIs(t, err, ErrIncomplete)
					assert.ErrorContains(t, err, tc.says)
				case doubtful:
					require.NoError(t, err)
					require.Len(t, warnings, 1)
					assert.Contains(t, warnings[0], tc.says)
				default:
					require.NoError(t, err)
					assert.Empty(t, warnings)
				}
			}
		})
	}
}

func TestASyncWithNothingNewHasNotEndedAtTop(t *testing.T) {
	warnings, err := New(usual, checkpoint.Counts{Partial: true}, nil).Open(chain(pagesOf(3), totals(3))[0], nil, Ends)
	require.NoError(t, err)
	assert.Empty(t, warnings)
}

func TestMisfitWithNoOtherSign(t *testing.T) {
	assert.Equal(t, `there is nothing at "/next"; correct that place in the paginator`, Misfit(&page.Ending{Missing: []string{"/next"}}))
}

func TestScreenLink(t *testing.T) {
	const notAsked = -1
	bare, token := page.Link{Lacks: []string{"status"}, Bare: true}, page.Link{Lacks: []string{"status"}}
	for name, tc := range map[string]struct {
		link              page.Link
		from              string
		before, then, own int // the totals
		lost              bool
	}{
		"a jump":                      {link: bare, before: 33, then: 100, own: 33, lost: true},
		"a jump beside a write":       {link: bare, before: 33, then: 100, own: 34, lost: true},
		"a step":                      {link: bare, before: 33, then: 34, own: 33, lost: true},
		"a write":                     {link: bare, before: 33, then: 34, own: 34},
		"writes both ways":            {link: bare, before: 33, then: 35, own: 34},
		"many writes":                 {link: token, before: 33, then: 100, own: 100},
		"a step behind a token":       {link: token, before: 33, then: 34, own: notAsked},
		"a fall":                      {link: bare, before: 33, then: 32, own: 33, lost: true},
		"a fall beside a write":       {link: bare, before: 100, then: 33, own: 101, lost: true},
		"a steady total":              {link: bare, before: 33, then: 33, own: notAsked},
		"a count of this page":        {link: bare, before: 33, then: 3, own: notAsked},
		"a count of the pages so far": {link: token, before: 4, then: 7, own: notAsked},
		"a whole link":                {before: 33, then: 100, own: notAsked},
		"no total before":             {link: bare, before: -1, then: 100, own: notAsked},
		"after a seek":                {link: bare, from: "2026", before: 33, then: 100, own: notAsked},
	} {
		pages := chain(pagesOf(3, 3, 3), totals(tc.before, tc.then))
		pages[1].Link, pages[1].At.From = tc.link, tc.from
		a, _, _ := walk(usual, pages[:1], 0)
		asked := false
		err := a.ScreenLink(pages[1], func() (int, error) {
			asked = true
			return tc.own, nil
		})
		assert.Equal(t, tc.own != notAsked, asked, name)
		assert.Equal(t, tc.lost, err != nil, name)
	}
}

func TestALinkWithoutAFilterIsJudgedOnce(t *testing.T) {
	links := func(i int, p *page.Outline) {
		if i > 0 {
			p.Link = page.Link{Lacks: []string{"lang"}, Bare: true, Total: 8 + i} // a row is added meanwhile
		}
	}
	_, warnings, err := walk(usual, chain(pagesOf(3, 3, 3), opening(page.Opening{Total: 9}), links), 0)
	require.NoError(t, err)
	assert.Empty(t, warnings)

	afterASeek := chain(pagesOf(3, 3), totals(6), links)[1]
	afterASeek.At.From = "2026"
	warnings, _ = New(usual, checkpoint.Counts{}, nil).Open(afterASeek, nil, Ends)
	assert.Empty(t, warnings, "the list has a total, although the walk does not count by it")
}

func TestEndAt(t *testing.T) {
	followed := func(_ int, p *page.Outline) { p.Link.Followed = true }
	endAt := func(pages []*page.Outline, i int) *page.Ending {
		a, _, _ := walk(Rules{MaxEmptyPages: 100}, pages[:i], 0)
		return a.EndAt(pages[i])
	}
	assert.Equal(t, &page.Ending{Declared: true}, endAt(chain(pagesOf(3, 0, 0), numbered, totals(3)), 1))
	assert.Nil(t, endAt(chain(pagesOf(3, 0, 0), totals(3)), 1), "a cursor may well lead through empty pages")
	assert.Nil(t, endAt(chain(pagesOf(3, 0), numbered, totals(3)), 1), "the page has an ending of its own")
	assert.Nil(t, endAt(chain(pagesOf(3, 3, 0, 3), numbered, totals(4)), 2), "the total is too low")
	assert.True(t, endAt(chain(pagesOf(3, 0, 0, 0, 0, 0, 0), numbered, followed, opening(page.Opening{Total: 70})), 5).GaveUp)
}

func TestLoops(t *testing.T) {
	for name, tc := range map[string]struct {
		rules Rules
		pages []*page.Outline
		items int    // that are delivered
		says  string // "" for no loop
	}{
		"the first page again":        {usual, chain([]string{"a b", "a b"}), 2, "parameter's name"},
		"an older page again":         {usual, chain([]string{"a b", "c d", "a b"}), 4, "End.SamePage"},
		"one item twice":              {usual, chain([]string{"a", "b", "a", "c"}), 4, ""},
		"two single items twice":      {usual, chain([]string{"a", "b", "a", "b"}), 3, "earlier page"},
		"the same items, reordered":   {usual, chain([]string{"a b", "b a"}), 4, ""},
		"new rows shift a whole page": {usual, chain([]string{"a b", "a b"}, numbered, totals(2, 4)), 4, ""},
		"a cursor to the same page":   {usual, chain([]string{"a", "b"}, toSecondPage(1)), 2, "read already"},
		"a cursor to an older page":   {usual, chain([]string{"a", "b", "c"}, toSecondPage(2)), 3, "read already"},
		"a scroll":                    {Rules{Stateful: true}, chain([]string{"a", "b", "c"}, toSecondPage(1)), 3, ""},
		"as many empty pages as may":  {usual, chain([]string{"", "", "a", "", "", "b"}), 2, ""},
		"one more":                    {usual, chain([]string{"a", "", "", "", "b"}), 1, "MaxEmptyPages"},
	} {
		t.Run(name, func(t *testing.T) {
			a, _, err := walk(tc.rules, tc.pages, 0)
			assert.Equal(t, tc.items, a.Counts().Items)
			if tc.says == "" {
				require.NoError(t, err)
				return
			}
			require.ErrorIs(t, err, ErrLoop)
			assert.ErrorContains(t, err, tc.says)
		})
	}
}

func TestLoopOutlivesACheckpoint(t *testing.T) {
	for _, pages := range [][]*page.Outline{chain([]string{"a b", "a b"}), chain([]string{"a", "b", "c"}, toSecondPage(2))} {
		a, _, _ := walk(usual, pages, 0)
		a, last := New(usual, a.Counts(), nil), pages[len(pages)-1]
		err := a.Screen(last, false)
		if err == nil {
			_, err = a.Open(last, nil, GoesOn)
		}
		require.ErrorIs(t, err, ErrLoop)
	}
}

func TestPagesMayComeAgainAfterAMove(t *testing.T) {
	pages := chain([]string{"a b", "c d", "e"})
	a, _, _ := walk(usual, pages[:2], 0)
	a.Moved()
	for _, p := range slices.Backward(pages[:2]) {
		require.NoError(t, a.Screen(p, false))
		_, err := a.Open(p, nil, GoesOn)
		require.NoError(t, err)
	}
}

func TestDoubtsAboutASmallerPage(t *testing.T) {
	rules := Rules{}
	for text, want := range map[string]bool{"a": true, "a b": true, "g": true, "d": false, "b": false, "a c": false} {
		pages := chain([]string{"a b c", "d e f", "g h i", text, "z"})
		small := pages[3]
		small.Need = len(small.Items)
		a, _, _ := walk(rules, pages[:3], 0)
		assert.Equal(t, want, a.Suspects(small), text)
		require.NoError(t, a.Screen(small, false), text)
		assert.Equal(t, want, a.Screen(small, true) != nil, "%s, if it is as small at the usual size", text)
	}
}

func TestFatalWarningIsRecalledUntilThePageIsLeft(t *testing.T) {
	a := New(usual, checkpoint.Counts{}, nil)
	assert.Equal(t, []string{"doubt"}, a.Remind([]string{"doubt"}, false))
	assert.Empty(t, a.Remind(nil, false))

	assert.Equal(t, []string{"doubt"}, a.Remind([]string{"doubt"}, true))
	a = New(usual, a.Counts(), nil)
	assert.Equal(t, []string{warnReminder}, a.Remind(nil, true))
	a.Leave(&page.Outline{}, true)
	assert.Empty(t, a.Remind(nil, true))
}
