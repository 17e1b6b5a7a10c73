(** The central inequality of reduction.md, (1): a table that a small step nearly carries on stays near
    the truth. Vectors are abstract, so that polynomials and complex numbers are both covered. *)
From Coq Require Import List Lqa QArith.
Local Open Scope Q_scope.

(** One row of a step, as the sizes of its entries, of the vector's, and of the weights h. *)
Definition weighed (size : Q * Q * Q -> Q) (row : list (Q * Q * Q)) : Q :=
  fold_right (fun entry sum => fst (fst entry) * size entry + sum) 0 row.

(** If M(1) h <= R h, then a vector that d h bounds is bounded by R d h after a step. *)
Theorem a_step_keeps_the_bound (row : list (Q * Q * Q)) (d R h : Q) :
  0 <= d ->
  Forall (fun entry => 0 <= fst (fst entry) /\ snd (fst entry) <= d * snd entry) row ->
  weighed snd row <= R * h ->
  weighed (fun entry => snd (fst entry)) row <= R * d * h.
Proof.
  intros positive bounded grows.
  assert (scaled : weighed (fun entry => snd (fst entry)) row <= d * weighed snd row).
  { clear grows. induction bounded as [| entry rest [sign size] _ step]; simpl; [lra | nra]. }
  nra.
Qed.

Section Remaining_steps.
  (** Long vectors with their distance in units of h, and short ones with their size. *)
  Variables (long short : Type) (distance : long -> long -> Q) (size : short -> Q).
  Variables (M : long -> long) (V : short -> long) (L : short -> short) (R e : Q).
  Hypothesis growth_is_positive : 0 <= R.
  Hypothesis triangle : forall a b c, distance a c <= distance a b + distance b c.
  Hypothesis step_is_bounded : forall a b, distance (M a) (M b) <= R * distance a b.
  Hypothesis residual_is_small : forall y, distance (M (V y)) (V (L y)) <= e * size y.

  Fixpoint power (k : nat) : Q := match k with O => 1 | S j => R * power j end.

  (** The sum over i < k of R^(k - 1 - i) times the size of L^i y. *)
  Fixpoint carried (y : short) (k : nat) : Q :=
    match k with O => 0 | S j => R * carried y j + size (Nat.iter j L y) end.

  Theorem the_reduction_stays_near (x : long) (y : short) (delta : Q) (k : nat) :
    distance x (V y) <= delta ->
    distance (Nat.iter k M x) (V (Nat.iter k L y)) <= power k * delta + e * carried y k.
  Proof.
    intro near. induction k as [| k earlier]; simpl; [lra |].
    pose proof (triangle (M (Nat.iter k M x)) (M (V (Nat.iter k L y))) (V (L (Nat.iter k L y)))).
    pose proof (step_is_bounded (Nat.iter k M x) (V (Nat.iter k L y))).
    pose proof (residual_is_small (Nat.iter k L y)).
    assert (R * distance (Nat.iter k M x) (V (Nat.iter k L y)) <= R * (power k * delta + e * carried y k)) by nra.
    lra.
  Qed.
End Remaining_steps.
