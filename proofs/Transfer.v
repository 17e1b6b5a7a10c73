(** What sums and products preserve, the recurrences preserve: homomorphisms and enclosures. *)
From Coq Require Import Arith.
From Paa Require Export Recurrences.

Section Relation.
  Context {K L : operations} (related : K -> L -> Prop) {Cell : Type} (cells : list Cell).
  Context (zeros : related zero zero).
  Context (sums : forall a b c d, related a c -> related b d -> related (a ⊕ b) (c ⊕ d)).
  Context (products : forall a b c d, related a c -> related b d -> related (a ⊗ b) (c ⊗ d)).

  Lemma apply_related step step' table table' :
    (forall x y, related (step x y) (step' x y)) -> (forall x, related (table x) (table' x)) ->
    forall y, related (apply cells step table y) (apply cells step' table' y).
  Proof. intros steps tables y. unfold apply. induction cells; simpl; auto. Qed.

  (** With no squarings, [doubling] is [push], so this covers both. *)
  Lemma doubling_related squarings : forall n step step' table table',
    (forall x y, related (step x y) (step' x y)) -> (forall x, related (table x) (table' x)) ->
    forall y, related (doubling cells squarings step n table y)
                      (doubling cells squarings step' n table' y).
  Proof.
    induction squarings as [|k IH]; simpl.
    - induction n as [|n IH]; simpl; intros; auto using apply_related.
    - intros. apply IH; [unfold square | destruct (Nat.odd n)]; auto using apply_related.
  Qed.
End Relation.

(** Evaluating a polynomial, or reducing modulo a prime, may come before or after the run. *)
Theorem homomorphism_commutes {K L : operations} (h : K -> L) {Cell} (cells : list Cell) :
  h zero = zero -> (forall a b, h (a ⊕ b) = h a ⊕ h b) -> (forall a b, h (a ⊗ b) = h a ⊗ h b) ->
  forall squarings step n table y,
    h (doubling cells squarings step n table y)
    = doubling cells squarings (fun x y => h (step x y)) n (fun x => h (table x)) y.
Proof.
  intros zeros sums products squarings step n table y.
  apply (doubling_related (fun a b => h a = b)); auto; intros; subst; auto.
Qed.

Section Enclosure.
  Context {K : operations} (laws : semiring K) (le : K -> K -> Prop).
  Add Ring ring_of_K : (laws : semi_ring_theory _ _ _ _ _).
  Infix "≤" := le (at level 70).
  Context (reflexive : forall a, a ≤ a) (transitive : forall a b c, a ≤ b -> b ≤ c -> a ≤ c).
  Context (add_monotone : forall a b c d, a ≤ c -> b ≤ d -> a ⊕ b ≤ c ⊕ d).
  Context (mul_monotone : forall a b c d, zero ≤ a -> zero ≤ b -> a ≤ c -> b ≤ d -> a ⊗ b ≤ c ⊗ d).
  Context (down up : K -> K).
  Context (rounds_down : forall a, zero ≤ a -> zero ≤ down a /\ down a ≤ a).
  Context (rounds_up : forall a, zero ≤ a -> a ≤ up a).

  Definition rounded (round : K -> K) : operations :=
    {| carrier := K; zero := zero; one := one;
       add := fun a b => round (a ⊕ b); mul := fun a b => round (a ⊗ b) |}.

  Let below (a b : K) := zero ≤ a /\ a ≤ b.

  Lemma below_add a b c d : below a c -> below b d -> below (a ⊕ b) (c ⊕ d).
  Proof. intros [] []. split; [replace (@zero K) with (@zero K ⊕ zero) by ring|]; auto. Qed.

  Lemma below_mul a b c d : below a c -> below b d -> below (a ⊗ b) (c ⊗ d).
  Proof. intros [] []. split; [replace (@zero K) with (@zero K ⊗ zero) by ring|]; auto. Qed.

  Lemma below_down a b : below a b -> below (down a) b.
  Proof. intros [positive ?]. destruct (rounds_down a positive). split; eauto. Qed.

  Lemma below_up a b : below a b -> below a (up b).
  Proof. intros [positive order]. split; [|apply (transitive _ b)]; eauto. Qed.

  (** On non-negative weights, a run rounded down and a run rounded up enclose the true result. *)
  Theorem rounding_encloses {Cell} (cells : list Cell) squarings n (step : Cell -> Cell -> K) table y :
    (forall x y, zero ≤ step x y) -> (forall x, zero ≤ table x) ->
    let run round := @doubling (rounded round) _ cells squarings
                       (fun x y => round (step x y)) n (fun x => round (table x)) y in
    run down ≤ push cells step n table y /\ push cells step n table y ≤ run up.
  Proof.
    intros steps tables run. rewrite <- (doubling_is_push laws cells squarings).
    assert (itself : forall a, zero ≤ a -> below a a) by (split; auto).
    split.
    - apply (@doubling_related (rounded down) K below); simpl; auto using below_down, below_add, below_mul.
    - apply (@doubling_related K (rounded up) below); simpl; auto using below_up, below_add, below_mul.
  Qed.
End Enclosure.
