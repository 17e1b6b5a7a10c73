(** Push and doubling on a table with one cell for each pair of a state and a value. *)
From Coq Require Import Arith Lia.
From Paa Require Export Semiring.

Section Definitions.
  Context {K : operations} {Cell : Type} (cells : list Cell).

  (** One step: [step x y] is the weight of going from cell [x] to cell [y]. *)
  Definition apply (step : Cell -> Cell -> K) (table : Cell -> K) : Cell -> K :=
    fun y => sum cells (fun x => table x ⊗ step x y).

  Fixpoint push step (n : nat) table : Cell -> K :=
    match n with 0 => table | S m => push step m (apply step table) end.

  Definition square step : Cell -> Cell -> K := fun x => apply step (step x).

  (** Square [squarings] times, taking the low bits of [n]; then push with the last power. *)
  Fixpoint doubling (squarings : nat) step (n : nat) table : Cell -> K :=
    match squarings with
    | 0 => push step n table
    | S k => doubling k (square step) (Nat.div2 n) (if Nat.odd n then apply step table else table)
    end.

  Lemma push_ext step n : forall f g, (forall x, f x = g x) -> forall y, push step n f y = push step n g y.
  Proof.
    induction n as [|n IH]; simpl; intros f g same; [exact same|].
    apply IH; intros y. apply sum_ext; intros x _. now rewrite same.
  Qed.

  Lemma push_last step n : forall table, push step (S n) table = apply step (push step n table).
  Proof. induction n as [|n IH]; intros table; [reflexivity | apply (IH (apply step table))]. Qed.
End Definitions.

Section Laws.
  Context {K : operations} (laws : semiring K) {Cell : Type} (cells : list Cell).
  Add Ring ring_of_K : (laws : semi_ring_theory _ _ _ _ _).

  Lemma apply_square (step : Cell -> Cell -> K) table y :
    apply cells (square cells step) table y = apply cells step (apply cells step table) y.
  Proof.
    unfold square, apply.
    erewrite sum_ext by (intros; apply (sum_scale laws)).
    rewrite (sum_swap laws). apply sum_ext; intros middle _.
    rewrite (sum_scale_right laws). apply sum_ext; intros x _. ring.
  Qed.

  Lemma push_square (step : Cell -> Cell -> K) n : forall table y,
    push cells (square cells step) n table y = push cells step (2 * n) table y.
  Proof.
    induction n as [|n IH]; intros table y; [reflexivity|].
    replace (2 * S n) with (S (S (2 * n))) by lia.
    cbn [push]. rewrite IH. apply push_ext, apply_square.
  Qed.

  Theorem doubling_is_push squarings : forall (step : Cell -> Cell -> K) n table y,
    doubling cells squarings step n table y = push cells step n table y.
  Proof.
    induction squarings as [|k IH]; intros step n table y; [reflexivity|].
    cbn [doubling]. rewrite IH, push_square.
    rewrite (Nat.div2_odd n) at 3.
    destruct (Nat.odd n); cbn [Nat.b2n]; [rewrite Nat.add_1_r | rewrite Nat.add_0_r]; reflexivity.
  Qed.

  (** With [d] the steps' common denominator and [c] the start's, the run is in integers. *)
  Theorem scaling (step : Cell -> Cell -> K) d c table n : forall y,
    push cells (fun x y => d ⊗ step x y) n (fun x => c ⊗ table x) y
    = c ⊗ power d n ⊗ push cells step n table y.
  Proof.
    induction n as [|n IH]; intros y; [simpl; ring|].
    rewrite !push_last. unfold apply. rewrite (sum_scale laws).
    apply sum_ext; intros x _. rewrite IH. simpl. ring.
  Qed.
End Laws.
