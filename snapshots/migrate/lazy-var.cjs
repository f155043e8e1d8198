const { expect } = require('chai')
const { itBehavesLike, lazy, sharedExamples } = require('specflat')
const propertyOf = (object, path) => path.split('.').reduce((value, key) => (typeof value[key] === 'function' ? value[key]() : value[key]), object)

let subject = lazy(() => undefined)
let labelValue = lazy(() => undefined)
let owner = lazy(() => undefined)
global.expect = expect

const aCollection = sharedExamples('a collection', (size) => {
  it(`holds ${size}`, () => expect(subject.items).to.have.length(size))
  it('has its label', () => expect(subject.label).to.equal(labelValue))
})

function hasAnOwner () {
  it('has an owner', () => expect(owner).to.be.a('string'))
}

describe('Basket', () => {
  let items = lazy(() => undefined)
  const label = 'unrelated'

  // The contents come from each group.
  subject = lazy(() => ({ items: items, label: labelValue, total: () => items.length }))
  labelValue = lazy(/* not translated */ () => 'basket')
  owner = lazy(() => 'ann')
  const sharedVisits = []
  const visits = lazy(() => sharedVisits)

  beforeEach(() => visits.push(label))

  context('when empty', () => {
    items = lazy(() => [])

    itBehavesLike(aCollection, 0)
    describe('behaves like has an owner', () => { hasAnOwner() })
    describe('items.length', () => {
      const property = lazy(() => propertyOf(subject, 'items.length'))
      it('is expected to equal(0)', () => expect(property).to.equal(0))
    })
    it('is expected to be an(\'object\')', () => expect(subject).to.be.an('object'))
  })

  context('when full', () => {
    items = lazy(() => [{ $owner: owner }, (() => labelValue)])
    owner = lazy(() => owner.toUpperCase())

    aCollection(2)
    describe('total', () => {
      const property = lazy(() => propertyOf(subject, 'total'))
      it('counts them', () => {
        expect(property).to.equal(2)
      })
    })
    it('shares what is not a function', () => expect(visits.length).to.be.above(1))
    it('sees the outer owner', () => expect(subject.items[0].$owner).to.equal('ANN'))
    it('fails', () => expect(labelValue).to.equal('box'))
  })
})
