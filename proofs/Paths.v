(** The meaning of an automaton, a sum over paths; push computes it, also on truncated values. *)
From Coq Require Import Arith Lia.
From Paa Require Export Recurrences.

Section Definitions.
  Context {K : operations} {Cell : Type}.

  (** [moves x] lists each transition and emission from [x]: its weight, and the cell that the
      operation leads to. The result has one entry for each path of [n] steps, and nothing is
      merged: the product of the path's weights, and its last cell. *)
  Fixpoint paths (moves : Cell -> list (K * Cell)) (start : list (K * Cell)) (n : nat) :=
    match n with
    | 0 => start
    | S m => flat_map (fun p => map (fun e => (fst p ⊗ fst e, snd e)) (moves (snd p)))
                      (paths moves start m)
    end.

  (** The sum of the weights, each times [g] of its cell. *)
  Definition total (entries : list (K * Cell)) (g : Cell -> K) : K :=
    sum entries (fun p => fst p ⊗ g (snd p)).
End Definitions.

Section Push.
  Context {K : operations} (laws : semiring K) {Cell : Type}.
  Context (same : forall x y : Cell, {x = y} + {x <> y}) (cells : list Cell) (distinct : NoDup cells).
  Add Ring ring_of_K : (laws : semi_ring_theory _ _ _ _ _).

  (** The weight of the entries that end in [y]. *)
  Definition mass (entries : list (K * Cell)) (y : Cell) : K :=
    total entries (fun x => if same x y then one else zero).

  Definition inside (entries : list (K * Cell)) := forall p, In p entries -> In (snd p) cells.

  Lemma pick (g : Cell -> K) x :
    In x cells -> sum cells (fun y => (if same x y then one else zero) ⊗ g y) = g x.
  Proof.
    induction distinct as [|y rest fresh _ IH]; simpl; [tauto|].
    intros here. destruct (same x y) as [-> | other].
    - rewrite (sum_ext _ _ (fun _ => zero)), (sum_zero laws); [ring|].
      intros z there. destruct (same y z); [subst; tauto | ring].
    - rewrite IH; [ring | now inversion distinct | destruct here; congruence].
  Qed.

  Lemma total_by_cell entries g :
    inside entries -> total entries g = sum cells (fun x => mass entries x ⊗ g x).
  Proof.
    intros within. unfold mass, total.
    erewrite (sum_ext cells) by (intros; apply (sum_scale_right laws)).
    rewrite (sum_swap laws). apply sum_ext; intros p here.
    rewrite <- (pick g (snd p)), (sum_scale laws) by auto.
    apply sum_ext; intros. ring.
  Qed.

  Context (moves : Cell -> list (K * Cell)) (start : list (K * Cell)).
  Context (starts_inside : inside start) (stays_inside : forall x, In x cells -> inside (moves x)).

  Lemma paths_inside n : inside (paths moves start n).
  Proof.
    induction n as [|n IH]; [assumption|]. intros p here.
    apply in_flat_map in here as (shorter & known & here).
    apply in_map_iff in here as (e & <- & here).
    exact (stays_inside _ (IH _ known) _ here).
  Qed.

  Theorem push_is_the_sum_over_paths n : forall y,
    push cells (fun x => mass (moves x)) n (mass start) y = mass (paths moves start n) y.
  Proof.
    induction n as [|n IH]; intros y; [reflexivity|].
    rewrite push_last. unfold apply.
    erewrite sum_ext by (intros; now rewrite IH).
    rewrite <- (total_by_cell _ (fun x => mass (moves x) y)) by apply paths_inside.
    unfold mass, total. cbn [paths]. rewrite (sum_flat_map laws).
    apply sum_ext; intros p _. rewrite sum_map, (sum_scale laws).
    apply sum_ext; intros e _. simpl. ring.
  Qed.
End Push.

Definition rename {K : operations} {A B} (h : A -> B) : list (K * A) -> list (K * B) :=
  map (fun p => (fst p, h (snd p))).

(** A renaming of cells that commutes with one step commutes with all. *)
Lemma rename_paths {K : operations} {A B} (h : A -> B) moves moves' (start : list (K * A)) n :
  (forall x, moves' (h x) = rename h (moves x)) ->
  paths moves' (rename h start) n = rename h (paths moves start n).
Proof.
  intros commutes. induction n as [|n IH]; [reflexivity|]. cbn [paths]. rewrite IH. clear IH.
  induction (paths moves start n) as [|p rest IH]; [reflexivity|].
  simpl. rewrite IH, commutes. unfold rename. now rewrite map_app, !map_map.
Qed.

Section Additive.
  (** An edge has a weight, a next state and an increment. *)
  Context {K : operations} {State : Type} (edges : State -> list (K * (State * nat))).

  Definition adding (cut : nat -> nat) (x : State * nat) :=
    rename (fun e => (fst e, cut (snd x + snd e))) (edges (fst x)).

  Definition on_value (f : nat -> nat) (x : State * nat) := (fst x, f (snd x)).

  (** Cutting the value at [top] in every step is cutting it at the end. *)
  Theorem truncation_commutes top start n :
    paths (adding (Nat.min top)) (rename (on_value (Nat.min top)) start) n
    = rename (on_value (Nat.min top)) (paths (adding id) start n).
  Proof.
    apply rename_paths. intros [state value]. unfold adding, rename, on_value, id.
    rewrite map_map. apply map_ext; intros e. simpl. do 2 f_equal. lia.
  Qed.

  (** Paths from a larger value are the same paths, shifted. So doubling keeps only increments. *)
  Theorem shifting_commutes shift start n :
    paths (adding id) (rename (on_value (Nat.add shift)) start) n
    = rename (on_value (Nat.add shift)) (paths (adding id) start n).
  Proof.
    apply rename_paths. intros [state value]. unfold adding, rename, on_value, id.
    rewrite map_map. apply map_ext; intros e. simpl. do 2 f_equal. lia.
  Qed.

  (** Push on rows of [top + 1] cells gives the distribution of the smaller of value and [top]. *)
  Theorem truncated_push (laws : semiring K) same states top start n y :
    let cells := list_prod states (seq 0 (S top)) in
    let cut := rename (on_value (Nat.min top)) in
    NoDup cells -> (forall state : State, In state states) ->
    push cells (fun x => mass same (adding (Nat.min top) x)) n (mass same (cut start)) y
    = mass same (cut (paths (adding id) start n)) y.
  Proof.
    intros cells cut distinct complete. unfold cut. rewrite <- truncation_commutes.
    apply (push_is_the_sum_over_paths laws); [assumption | | intros x _];
      intros p here; apply in_map_iff in here as (e & <- & _);
      apply in_prod; auto; apply in_seq; lia.
  Qed.
End Additive.
